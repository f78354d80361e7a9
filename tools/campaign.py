"""The fault campaign of docs/results.md: random missions and faults, judged on the mock's truth."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from rich import box
from rich.console import Console
from rich.progress import track
from rich.table import Table

from hardware.interfaces import Status
from swarm.flight.score import Score
from swarm.flight.tick import Outcome, State
from swarm.mission.schema import Mission
from swarm.runtime.dry_run import mock_of, simulate
from tools.workloads.parallel import in_parallel
from tools.workloads.scenarios import Data, parse, scenario, text_of

COLLISION, EXIT, LOSS = KINDS = ("collision", "left the arena", "healthy drone lost")

_ENDS_CONTROL = ("link_loss", "crash")
_GROUNDS = (*_ENDS_CONTROL, "occlusion", "frozen", "battery")
_LONGEST_FLIGHT = 120.0


@dataclass
class Result:
    seed: int
    faults: str
    struck_a_leader: bool = False
    separation: float = math.inf
    failures: dict[str, str] = field(default_factory=dict)
    """The first of each kind."""


def judge(mission: Mission) -> Result:
    faults, names, arena = mission.mock.faults, mission.names, mission.arena
    assert arena
    result = Result(mission.mock.seed, " + ".join(sorted(fault.fault for fault in faults)))
    mock, score, fail = mock_of(mission), Score(mission), result.failures.setdefault
    controlled, excused = np.ones(len(names), dtype=bool), set()
    for tick in simulate(mission, mock):
        score.add(tick)
        time, states = tick.observation.time, tick.decision.states
        for fault, drones, elapsed in mock.fleet.faults.strikes:
            controlled[drones] &= fault.fault not in _ENDS_CONTROL
            excused |= set(fault.drones if fault.fault in _GROUNDS else ())
            if elapsed < 0.1:
                result.struck_a_leader |= any(states[drone] is State.LEADER for drone in drones)
        assert tick.truth is not None
        if (outside := controlled & arena.escaped(tick.truth)).any():
            fail(EXIT, f"{names[outside.argmax()]} left the arena {time:.1f} s into the flight")
        if time > _LONGEST_FLIGHT:
            fail(LOSS, "the flight does not end")
            break

    for problem in score.problems:
        if problem.fault == "collision":
            fail(COLLISION, problem.text)
        elif problem.fault == "bug" or (problem.fault != "join" and set(problem.drones) - excused):
            fail(LOSS, problem.text)
    fleet = mock.fleet
    wrecked = fleet.supervisor.status() & (Status.LOCKED | Status.CRASHED | Status.TUMBLED) != 0
    if (lost := controlled & (wrecked | fleet.airframe.aloft)).any():
        fail(LOSS, f"{names[lost.argmax()]} did not land intact")
    result.separation = score.summary(Outcome.COMPLETED)["min_separation_m"] or math.inf
    return result


def draw(seed: int, *, faults: int, filtered: bool) -> Data:
    return scenario(seed, faults) | ({} if filtered else {"safety": {"filter": False}})


def campaign(seeds: range, *, faults: int, filtered: bool = True) -> Iterator[Result]:
    return in_parallel(partial(_fly, faults=faults, filtered=filtered), seeds)


def table(results: list[Result]) -> Table:
    rows = Table("fault", box=box.SIMPLE_HEAD)
    for heading in ("flights", "on a leader", *KINDS, "closest m"):
        rows.add_column(heading, justify="right")
    labels = sorted({part for result in results for part in result.faults.split(" + ")})
    for label in [*labels, "all"]:
        chosen = [each for each in results if label in ("all", *each.faults.split(" + "))]
        failed = Counter(kind for each in chosen for kind in each.failures)
        counts = (
            len(chosen),
            sum(each.struck_a_leader for each in chosen),
            *map(failed.__getitem__, KINDS),
        )
        rows.add_row(label, *map(str, counts), f"{min(each.separation for each in chosen):.3f}")
    return rows


def main(
    flights: Annotated[int, typer.Option(min=1)] = 1000,
    faults: Annotated[int, typer.Option(min=1, help="In each flight.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="The first flight's.")] = 0,
    filtered: Annotated[bool, typer.Option("--filter/--no-filter")] = True,
    save: Annotated[Path | None, typer.Option(help="Write the first mission here instead.")] = None,
) -> None:
    """Fly seeded random missions with faults on all cores. Exits with 1 if any fails."""
    if save:
        if save.exists():
            raise typer.BadParameter(f"{save} exists. Choose another name.")
        save.write_text(text_of(draw(seed, faults=faults, filtered=filtered)))
        return
    results, flags = [], f"--faults {faults}{'' if filtered else ' --no-filter'}"
    flown = campaign(range(seed, seed + flights), faults=faults, filtered=filtered)
    for result in track(flown, "flying", total=flights, console=Console(stderr=True)):
        results.append(result)
        if result.failures:
            print(f"{result.faults}: {'; '.join(result.failures.values())}")
            print(
                f"    python -m tools.campaign --flights 1 --seed {result.seed} {flags}", flush=True
            )
    Console(width=100).print(table(results))
    raise typer.Exit(any(result.failures for result in results))


def _fly(seed: int, *, faults: int, filtered: bool) -> Result:
    return judge(parse(draw(seed, faults=faults, filtered=filtered)))


if __name__ == "__main__":
    typer.run(main)
