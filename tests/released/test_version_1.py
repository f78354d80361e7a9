"""The files in v1/ were written by a released main. Never regenerate them."""

import csv
from pathlib import Path

import numpy as np

from swarm.logbook.export import export
from swarm.logbook.reader import FlightLog
from swarm.mission.loading import load_mission
from tests.flights import dry_run

FOLDER = Path(__file__).parent / "v1"


def test_the_mission_still_flies():
    summary = dry_run(load_mission(FOLDER / "mission.yaml")[0]).summary
    assert (summary["outcome"], summary["problems"]) == ("completed", [])
    assert [join["drone"] for join in summary["joins"]] == ["cf3"]


def test_the_log_opens_whole():
    log = FlightLog(FOLDER / "flight.mcap")
    ticks = list(log.ticks())
    assert len(ticks) == log.summary["ticks"] == 158
    assert log.mission.names == ("cf1", "cf2", "cf3")
    assert sum(len(tick.decision.events) for tick in ticks) == 15
    assert ticks[1].decision.commands.velocity[0, 1] == 0.0014740628205620087
    assert ticks[-1].position[2, 0] == 0.5832870058710552

    export(log, Path("flight.csv"))
    assert len(list(csv.DictReader(Path("flight.csv").read_text().splitlines()))) == 3 * 158
    export(log, Path("flight.npz"))
    assert np.load("flight.npz")["laplacian"].shape == (6, 6)
