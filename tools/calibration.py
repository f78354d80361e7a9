"""Does calibration recover a mock whose parameters have been changed?"""

import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

from swarm.debrief.calibration import calibrate
from swarm.debrief.identification import Undetermined
from swarm.debrief.series import Series
from swarm.mission.reading.loading import example_path, load_mission
from swarm.mission.schema import Mission
from swarm.runtime.dry_run import simulate
from tools.workloads.logs import logged

_CHANGES: list[dict[str, Any]] = [
    {},
    {"model": "fitted", "gain": 0.924},
    {"gain": 1.0, "lag": 0.13, "delay": 0.01},
    {"gain": 0.8, "lag": 0.28, "delay": 0.04},
    {"gain": 1.1, "delay": 0.09},
    {"lag": 0.25, "link_delay": 0.06},
    {"lag": 0.3, "gusts": 0.025},
]
_LAGS = ("lag", "delay", "link_delay")
_TARGET = 0.1


def _series(mission: Mission, mock: dict[str, Any]) -> Series:
    mission = mission.model_copy(update={"mock": mission.mock.model_copy(update=mock)})
    with tempfile.TemporaryDirectory() as folder:
        return Series.of(logged(Path(folder, "flight.mcap"), mission, simulate(mission)))


def main(example: str = "paper.yaml", seeds: Annotated[int, typer.Option(min=1)] = 3) -> None:
    """Each row is the worst seed. Exits with 1 if a total lag is over 10% off."""
    mission, missed = load_mission(example_path(example))[0], False
    print(f"{'changed':<38}total lag  fitted     off   gain  fitted  RMS, next dry run / lab")
    for changes in _CHANGES:
        label, rows = ", ".join(f"{k} {v}" for k, v in changes.items()) or "nothing", []
        for seed in range(seeds):
            lab = _series(mission, changes | {"seed": seed})
            try:
                found_out, true = calibrate(lab), lab.log.mission.mock.model_dump()
            except Undetermined as reason:
                print(f"{label:<38}seed {seed}: {reason}")
                continue
            fitted: dict[str, Any] = {"model": found_out.model} | found_out.mock
            total, found = (sum(each[name] for name in _LAGS) for each in (true, fitted))
            rows.append((abs(found / total - 1), seed, total, found, true, fitted, lab))
        if rows:
            off, seed, total, found, true, fitted, lab = max(rows)
            again = _series(mission, changes | fitted | {"seed": seed})
            ratio = again.summary["tracking_rms_m"] / lab.summary["tracking_rms_m"]
            print(
                f"{label:<38}{total:9.3f}{found:8.3f}{off:8.1%}{true['gain']:7.3f}"
                f"{fitted['gain']:8.3f}{ratio:8.2f}",
                flush=True,
            )
            missed |= off > _TARGET
    raise typer.Exit(missed)


if __name__ == "__main__":
    typer.run(main)
