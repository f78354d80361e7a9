"""Flights directed from Python. docs/python.md has the manual."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from hardware.errors import HardwareError
from swarm.control.followers import LawClass
from swarm.errors import FlightEnded, Refusal, RequestError, SwarmError
from swarm.runtime.dry_run import dry_run
from swarm.runtime.options import FlightOptions
from swarm.runtime.pilot import Pilot

__all__ = ["FlightEnded", "Pilot", "RequestError", "SwarmError", "run"]


def run(
    mission: str | os.PathLike[str],
    script: Callable[[Pilot], object],
    *,
    on: Literal["mock", "emulator", "hardware"] = "mock",
    law: str | LawClass | None = None,
    log: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    window: bool = False,
    confirm: bool = True,
) -> dict[str, Any]:
    """Fly a mission file as `script` directs, and return the summary once all are down.

    Without a `window` the mock runs as fast as it can. Hardware waits for a "yes" in the terminal,
    unless told not to `confirm`. If nothing can fly this raises `SwarmError`, and if the script
    raises, all land and its exception is raised here.
    """
    if on not in ("mock", "emulator", "hardware"):
        raise SwarmError(f"on={on!r}: choose 'mock', 'emulator' or 'hardware'.")
    path = None if log is None else Path(log)
    options = FlightOptions(Path(mission), not window, path, law, False, seed, script=script)
    try:
        if on == "mock":
            summary, error = dry_run(options, fast=not window)
        else:
            from swarm.runtime.live import fly_live  # the mock needs no cflib

            emulate = on == "emulator"
            summary, error = fly_live(options, emulate=emulate, confirmed=emulate or not confirm)
    except (Refusal, HardwareError) as refusal:
        raise SwarmError(str(refusal)) from None
    if error:
        raise error
    return summary
