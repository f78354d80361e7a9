"""cflib, set up once: every driver, a cache for the drones' tables, and no chatter."""

import functools
import logging
import sys
import warnings
from pathlib import Path

import cflib.cpx.transports
import cflib.crtp
import platformdirs
from cflib.crazyflie import Crazyflie

from hardware.crazyflie.radio.driver import SharedRadioDriver
from hardware.crazyflie.streams import end_readers_with_their_streams

# A radio's thread needs the GIL after each USB transfer, and by default waits 5 ms for it.
_SWITCH_INTERVAL = 0.0005


def new_crazyflie() -> Crazyflie:
    _load()
    warnings.filterwarnings("ignore", "The supervisor subsystem requires|Using legacy TYPE_")
    return Crazyflie(rw_cache=_cache())


def cache_folder() -> Path:
    return platformdirs.user_cache_path("swarm", appauthor=False) / "toc"


def _cache() -> str | None:
    """cflib runs `eval` on what it reads there, so the folder is the user's alone."""
    try:
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    return str(cache_folder())


@functools.cache
def _load() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    cflib.crtp.init_drivers(enable_serial_driver=True)
    cflib.crtp.CLASSES.insert(0, SharedRadioDriver)
    end_readers_with_their_streams()
    # cflib logs tracebacks for faults that it also reports by callback.
    logging.getLogger("cflib").addHandler(logging.NullHandler())
    for module in (cflib.cpx, cflib.cpx.transports, cflib.crtp.serialdriver, cflib.crtp.tcpdriver):
        module.print = lambda *_: None  # these print each step of a connection
