"""Logs for the benchmarks and the tests."""

from collections.abc import Iterable
from pathlib import Path

from swarm.errors import LogError
from swarm.flight.tick import Tick
from swarm.logbook.reader import FlightLog
from swarm.logbook.recorder import Recorder, header
from swarm.mission.schema import Mission


def logged(
    path: Path, mission: Mission, ticks: Iterable[Tick], *, patient: bool = True
) -> FlightLog:
    warnings: list[str] = []
    about = header(mission, file=path.name, source="", backend="sim")
    recorder, count = Recorder(path.open("xb"), about, warnings.append, patient=patient), 0
    for tick in ticks:
        recorder.record(tick)
        count += 1
    recorder.close({"outcome": "completed", "ticks": count})
    if warnings:
        raise LogError(f"{path}: {warnings[0]}")
    return FlightLog(path)
