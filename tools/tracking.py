"""The tracking tables of docs/results.md: missions on the mock, worst of some seeds."""

from collections.abc import Iterable
from itertools import product
from typing import Annotated, Any

import numpy as np
import typer

from hardware.arrays import Floats
from hardware.scenario import MockSettings
from swarm.control.gains import PLAIN
from swarm.flight.score import Score
from swarm.flight.tick import Outcome, Tick
from swarm.mission.schema import Mission
from swarm.runtime.dry_run import simulate
from tools.workloads.missions import example
from tools.workloads.parallel import in_parallel
from tools.workloads.scenarios import Data

Parts = Annotated[
    list[str] | None,
    typer.Argument(help="paper, models, laws, limits or mismatch; by default all."),
]

_FITTED = MockSettings(model="fitted")
_STILL = {"gusts": 0, "mocap_noise": 0}
_RATES_AND_DELAYS = {
    "ideal": ((25, 0), (50, 0), (200, 0), (50, 0.05)),
    "measured": ((20, 0.02), (50, 0.02), (100, 0.02), (50, 0.05), (50, 0.1)),
}


def join_disturbance(joined: list[Tick], plain: list[Tick]) -> float:
    """The furthest that joins put a member from where the same flight without them has it."""

    def members(ticks: list[Tick]) -> Floats:
        flown = [tick for tick in ticks if "leader" in tick.decision.states]
        return np.array([tick.truth for tick in flown])[:, : len(plain[-1].decision.topology.slots)]

    return float(np.linalg.norm(members(joined) - members(plain), axis=-1).max())


def mismatched(gain: float, lag: float) -> Data:
    """A `mock` section with the `fitted` gain, and its lag and delay, so many times over."""
    return {"gain": gain * _FITTED.gain, "lag": lag * _FITTED.lag, "delay": lag * _FITTED.delay}


def doubled() -> Data:
    """The `fitted` model with its lag and all its delays twice as long."""
    slow = ("lag", "delay", "link_delay", "mocap_latency")
    return {name: 2 * getattr(_FITTED, name) for name in slow}


def paper(seeds: int) -> None:
    _head("Law", "RMS", "Worst", "Least separation", "Collisions", "Last join", "Disturbance")
    for law in ("relay", "solved"):
        flights = list(in_parallel(_with_and_without_joins, _seeded(seeds, {"law": law}, {})))
        if problems := [problem for flight in flights for problem in flight["problems"]]:
            raise SystemExit(f"{law}: {problems[0]}")
        _row(
            f"`{law}`",
            *(f"{100 * _most(flights, f'tracking_{key}_m'):.2f} cm" for key in ("rms", "max")),
            f"{min(flight['min_separation_m'] for flight in flights):.3f} m",
            f"{_most(flights, 'collisions'):.0f}",
            f"{max(flight['joins'][-1]['t'] for flight in flights):.1f} s",
            f"{100 * _most(flights, 'disturbance'):.3f} cm",
        )


def models(seeds: int) -> None:
    names = ("measured", "fitted")
    _head("Mission", *(f"`{model}`" for model in names))
    for file in ("paper.yaml", "brisk.yaml"):
        flights = (
            [example(file, mock={"model": model, "seed": seed}) for seed in range(seeds)]
            for model in names
        )
        _row(f"`{file}`", *map(_cell, flights))


def laws(seeds: int) -> None:
    """Each drone has a link of its own, since a shared radio would cap the rate."""
    names = ("paper", "relay", "solved")
    drones = {name: {"pad": each.pad} for name, each in example("paper.yaml").drones.items()}
    _head("Model", "Rate", "Link delay", *(f"`{law}`" for law in names))
    for model, conditions in _RATES_AND_DELAYS.items():
        ideal = model == "ideal"
        control: Data = {"lag": 0, "integral": 0} if ideal else {}
        for rate, delay in conditions:
            mock = {"model": model, "link_delay": delay}
            sections = {"rate": rate, "drones": drones, "safety": {"filter": not ideal}}
            cells = [
                _cell(_seeded(1 if ideal else seeds, control | {"law": law}, mock, **sections))
                for law in names
            ]
            _row(model, f"{rate} Hz", f"{1000 * delay:.0f} ms", *cells)


def limits(seeds: int) -> None:
    _with_and_without_help(
        seeds,
        {
            "`measured`": {},
            "No noise": {"mocap_noise": 0},
            "No gusts": {"gusts": 0},
            "Neither": _STILL,
        },
    )


def mismatch(seeds: int) -> None:
    mocks = {
        f"Gain {gain - 1:+.0%}, lag and delay {lag - 1:+.0%}": mismatched(gain, lag)
        for gain, lag in product((0.7, 1.3), repeat=2)
    }
    _with_and_without_help(seeds, mocks | {"Lag and all delays doubled": doubled()})


def _with_and_without_help(seeds: int, mocks: dict[str, Data]) -> None:
    controls: list[Data] = [{}, PLAIN, PLAIN | {"integral": 0}]
    _head("Mock", "Default", "No damping or learning", "Nor trim")
    for label, mock in mocks.items():
        _row(label, *(_cell(_seeded(seeds, control, mock)) for control in controls))


def _seeded(seeds: int, control: Data, mock: Data, **sections: Any) -> list[Mission]:
    return [
        example("paper.yaml", control=control, mock=mock | {"seed": seed}, **sections)
        for seed in range(seeds)
    ]


def _summary(mission: Mission, ticks: Iterable[Tick] = ()) -> Data:
    score = Score(mission)
    for tick in ticks or simulate(mission):
        score.add(tick)
    return score.summary(Outcome.COMPLETED)


def _with_and_without_joins(mission: Mission) -> Data:
    ticks, plain = (list(simulate(m)) for m in (mission, mission.model_copy(update={"events": []})))
    return _summary(mission, ticks) | {"disturbance": join_disturbance(ticks, plain)}


def _cell(missions: list[Mission]) -> str:
    """RMS / worst in centimetres, starred if a flight had a problem."""
    flights = list(in_parallel(_summary, missions))
    if any(flight["tracking_rms_m"] is None for flight in flights):
        return "never forms"
    rms, worst = (100 * _most(flights, f"tracking_{key}_m") for key in ("rms", "max"))
    return f"{rms:.2f} / {worst:.1f}" + " \\*" * any(flight["problems"] for flight in flights)


def _most(flights: list[Data], key: str) -> float:
    return float(max(flight[key] for flight in flights))


def _head(*columns: str) -> None:
    print()
    _row(*columns)
    print("|---" * len(columns) + "|")


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main(parts: Parts = None, seeds: int | None = None) -> None:
    tables = {
        "paper": (paper, 20),
        "models": (models, 10),
        "laws": (laws, 2),
        "limits": (limits, 2),
        "mismatch": (mismatch, 6),
    }
    if unknown := set(parts or ()) - tables.keys():
        raise typer.BadParameter(f"no part is called {min(unknown)}. Choose {', '.join(tables)}.")
    for part in parts or tables:
        table, usual = tables[part]
        table(seeds or usual)


if __name__ == "__main__":
    typer.run(main)
