"""Random orders in flight: the campaign's missions, with an operator who cannot leave them be."""

from collections import Counter
from functools import partial

import numpy as np
import typer

from swarm.flight.score import Score
from swarm.flight.step import Flight
from swarm.flight.tick import Outcome, Topology
from swarm.runtime.clock import Metronome
from swarm.runtime.dry_run import mock_of
from swarm.runtime.loop import fly
from swarm.runtime.operator import Operator
from tools.workloads.orders import Meddler
from tools.workloads.parallel import in_parallel
from tools.workloads.scenarios import Data, parse, scenario

_DURATION = 40.0


def flown(seed: int, holds: bool = False) -> Data:
    """The summary, with the count of each kind of event, and what was unsound of any formation."""
    mission = parse(scenario(seed) | {"mock": {"seed": seed}} | {"duration": _DURATION})
    meddler, operator, score = Meddler(mission, seed, holds=holds), Operator(), Score(mission)
    events, unsound = Counter[str](), []
    topology: Topology | None = None
    times = Metronome(mission.rate).simulated(paced=False)
    for tick in fly(Flight(mission), mock_of(mission), times, operator):
        score.add(tick)
        events.update(event.kind for event in tick.decision.events)
        if tick.decision.topology is not topology:
            topology = tick.decision.topology
            unsound += topology.formation().check()
        for order in meddler.orders(tick):
            operator.ask(order)
    # The operator may well have taken the slot, or the drone, of one of the mission's joins.
    failures = [each.text for each in score.problems if each.fault not in ("join", "event")]
    return score.summary(Outcome.COMPLETED) | {"events": events, "failures": failures + unsound}


def main(flights: int = 100, seed: int = 0, holds: bool = False) -> None:
    """Exits with 1 on a collision, a drone that is sent down, or a formation that is unsound."""
    seeds, summaries = range(seed, seed + flights), []
    for number, summary in enumerate(in_parallel(partial(flown, holds=holds), seeds), seed):
        summaries.append(summary)
        if summary["failures"]:
            print(f"seed {number}: {'; '.join(summary['failures'])}", flush=True)
    events = sum((summary["events"] for summary in summaries), Counter[str]())
    print(
        ", ".join(
            f"{events[kind]} {kind}" for kind in ("accepted", "refused", "joined", "left", "hold")
        )
    )
    print(f"closest {min(summary['min_separation_m'] for summary in summaries):.3f} m")
    for key in ("tracking_rms_m", "tracking_max_m"):
        values = 100 * np.array([summary[key] for summary in summaries])
        worst = f"{values.max():.1f} cm at worst, in seed {seeds[values.argmax()]}"
        print(f"{key}: {np.median(values):.1f} cm in the median flight, {worst}")
    raise typer.Exit(any(summary["failures"] for summary in summaries))


if __name__ == "__main__":
    typer.run(main)
