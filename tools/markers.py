"""The paper's mission with one unlabelled marker on each drone: is any ever taken for another?"""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
import typer
from scipy.spatial.distance import cdist

from swarm.flight.score import Score
from swarm.flight.tick import Outcome
from swarm.mission.schema import Mission
from swarm.runtime.dry_run import simulate
from tools.workloads.missions import example
from tools.workloads.parallel import in_parallel

_FRESH = 0.02


class Result(NamedTuple):
    swaps: int
    """Ticks on which a drone was reported nearer to another drone than to itself."""
    worst_fix: float
    """The furthest that a fresh sighting was from the drone."""
    longest_gap: float
    rms: float
    problems: list[str]


def judge(mission: Mission) -> Result:
    score, swaps, worst, gap = Score(mission), 0, 0.0, 0.0
    for tick in simulate(mission):
        score.add(tick)
        readings = tick.observation.readings
        assert tick.truth is not None
        fresh = np.flatnonzero(readings.age <= _FRESH)
        distance = cdist(readings.position[fresh], tick.truth)
        swaps += bool((distance.argmin(axis=1) != fresh).any())
        worst = distance[np.arange(len(fresh)), fresh].max(initial=worst)
        gap = max(gap, np.nan_to_num(readings.age, nan=np.inf).max())
    summary = score.summary(Outcome.COMPLETED)
    return Result(swaps, worst, gap, summary["tracking_rms_m"] or np.nan, summary["problems"])


def with_markers(mission: Mission, **mock: object) -> Mission:
    mocap = mission.mocap.model_copy(update={"tracking": "markers"})
    return mission.model_copy(update={"mocap": mocap, "mock": mission.mock.model_copy(update=mock)})


def _fly(seed: int, dropouts: float, strays: float) -> Result:
    paper = example("paper.yaml")
    return judge(with_markers(paper, seed=seed, dropouts=dropouts, strays=strays))


def main(
    flights: Annotated[int, typer.Option(min=1)] = 200,
    dropouts: Annotated[float, typer.Option(min=0, max=0.6, help="Share of frames.")] = 0.05,
    strays: Annotated[float, typer.Option(min=0, help="In each frame, on average.")] = 2.0,
) -> None:
    """Exits with 1 on any swap."""
    results = list(in_parallel(partial(_fly, dropouts=dropouts, strays=strays), range(flights)))
    for seed, result in enumerate(results):
        if result.swaps or result.problems:
            print(f"seed {seed}: {result.swaps} ticks swapped;", "; ".join(result.problems))
    swaps, worst, gap, rms, problems = zip(*results, strict=True)
    print("flights  with a swap  with a problem  worst fix cm  longest gap s  worst RMS cm")
    print(
        f"{flights:7}{np.count_nonzero(swaps):13}{sum(map(bool, problems)):16}"
        f"{100 * max(worst):14.1f}{max(gap):15.2f}{100 * max(rms):14.2f}"
    )
    raise typer.Exit(any(swaps))


if __name__ == "__main__":
    typer.run(main)
