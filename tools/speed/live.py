"""The loop in real time, through cflib and natnet in the virtual lab, with the console open."""

import math
import struct
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, redirect_stderr
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from cflib.crtp.udpdriver import UdpDriver

from hardware.crazyflie.backend import CrazyflieBackend
from hardware.interfaces import Commands, Mode, Readings
from hardware.mock.airframe import STEP
from swarm.arrays import Floats
from swarm.cli.lab import connect, emulator_of
from swarm.cli.options import FlightOptions
from swarm.cli.session import Session
from swarm.flight.clock import Metronome
from swarm.logbook.reader import FlightLog
from swarm.view.display import screen_available
from tools.missions import long_flight, saved
from tools.speed.row import Row

_SETPOINT_PORT = 7
_VELOCITY = struct.Struct("<3f")
_LATER_BY, _OLDER_BY, _DRIFT = 0.002, 0.005, 0.001


class _Flown(NamedTuple):
    late: Floats
    work: Floats
    overruns: int
    off_the_beat: Floats
    """Each tick's time, less the nearest multiple of the period."""
    empty_late: Floats
    frame_ages: list[float]


class _Stopwatch:
    """Times each setpoint from its mocap frame's arrival until cflib has written it to the socket."""

    def __init__(self, backend: CrazyflieBackend) -> None:
        self._read, self._send, self._write = backend.read, backend.send, UdpDriver.send_packet
        self._frames: dict[bytes, float] = {}
        self.ages: list[float] = []

    def read(self, loop_time: float) -> Readings:
        now, readings = time.monotonic(), self._read(loop_time)
        self._arrived_at = now - readings.age
        return readings

    def send(self, commands: Commands) -> None:
        for drone in np.flatnonzero(commands.mode == Mode.VELOCITY.value):
            self._frames[_VELOCITY.pack(*commands.velocity[drone])] = self._arrived_at[drone]
        self._send(commands)

    def write(self, driver: UdpDriver, packet: Any) -> None:
        self._write(driver, packet)
        if packet.port == _SETPOINT_PORT:
            arrived_at = self._frames.pop(bytes(packet.data[1 : 1 + _VELOCITY.size]), None)
            if arrived_at is not None:
                self.ages.append(time.monotonic() - arrived_at)


def empty_loop(rate: float, ticks: int) -> Floats:
    metronome = Metronome(rate)
    return np.array([metronome.timing().late for _ in islice(metronome.real_time(), ticks)])


def _flown(minutes: float, folder: Path, *, radios: bool) -> _Flown:
    mission = long_flight("paper.yaml", minutes)
    if not radios:
        drones = {n: each.model_copy(update={"uri": None}) for n, each in mission.drones.items()}
        mission = mission.model_copy(update={"drones": drones})
    log, window = folder / "flight.mcap", screen_available()
    session = Session(
        FlightOptions(saved(mission, folder / "m.yaml"), not window, log, None, False)
    )
    with (
        closing(emulator_of(mission)) as lab,
        closing(connect(mission, lab)) as backend,
        ProcessPoolExecutor(1, get_context("spawn")) as beside,
    ):
        watch = _Stopwatch(backend)
        beside.submit(empty_loop, mission.rate, 1).result()
        empty = beside.submit(empty_loop, mission.rate, round(60 * minutes * mission.rate))
        with (
            patch.multiple(backend, read=watch.read, send=watch.send),
            patch.object(UdpDriver, "send_packet", lambda *given: watch.write(*given)),
            (folder / "events.txt").open("w") as events,
            redirect_stderr(events),
        ):
            summary = session.run(backend, session.metronome.real_time(), kind="emulated").summary
    if troubles := summary["problems"] + summary["warnings"]:
        raise SystemExit("; ".join(troubles))
    flight = FlightLog(log)
    late, work, _ = np.array([tick.timing for tick in flight.ticks()]).T
    off = np.array([math.remainder(each, 1 / mission.rate) for each in flight.times])
    return _Flown(late, work, summary["overruns"], off, empty.result(), watch.ages)


def rows(minutes: float) -> Iterator[Row]:
    view = "the view open" if screen_available() else "NO VIEW, for want of a display"
    for links, lasts in (("UDP", minutes), ("two virtual radios", minutes / 5)):
        with tempfile.TemporaryDirectory() as folder:
            flown = _flown(max(lasts, 0.5), Path(folder), radios=links != "UDP")
        late, empty = np.percentile(flown.late, 99), np.percentile(flown.empty_late, 99)
        yield Row(
            f"Tick lateness, p99, over {links} with {view}",
            f"{1000 * late:.2f} ms, and an empty loop's {1000 * empty:.2f} ms",
            f"within {1000 * _LATER_BY:g} ms",
            late <= empty + _LATER_BY and screen_available(),
        )
        yield Row(
            "Its work from reading to sending, and its overruns",
            f"median {1000 * np.median(flown.work):.1f} ms; {flown.overruns} in {len(flown.late):,}",
        )
        if flown.frame_ages:
            yield from _drift_and_age(flown, lasts)


def _drift_and_age(flown: _Flown, minutes: float) -> Iterator[Row]:
    first, *_, last = map(np.median, np.array_split(flown.off_the_beat, 10))
    yield Row(
        f"Drift over {minutes:g} minutes, first tenth to last",
        f"{1000 * (last - first):+z.2f} ms",
        "none",
        abs(last - first) < _DRIFT,
    )
    age = np.percentile(flown.frame_ages, 99)
    yield Row(
        "Age of the mocap frame as its setpoint leaves cflib, p99",
        f"{1000 * age:.1f} ms, or {age / STEP:.2f} mocap periods",
        f"≤ {1000 * (STEP + _OLDER_BY):g} ms",
        age <= STEP + _OLDER_BY,
    )
