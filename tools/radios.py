"""The paper's mission through cflib's radio driver, on virtual dongles with a real one's timing."""

from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Annotated, NamedTuple

import cflib.crtp
import numpy as np
import typer

from hardware.crazyflie.drivers import new_crazyflie
from hardware.crazyflie.radio.budget import RadioUri
from hardware.crazyflie.radio.driver import SharedRadioDriver
from hardware.interfaces import Mode
from hardware.mock.lab.emulator import Emulator
from hardware.scenario import Fault
from swarm.check.radios import setpoint_rate
from swarm.flight.score import Score
from swarm.flight.step import Flight
from swarm.flight.tick import Outcome, Tick
from swarm.mission.schema import Drone, Mission
from swarm.runtime.clock import Metronome
from swarm.runtime.dry_run import simulate
from swarm.runtime.lab import connect, lab_spec
from swarm.runtime.loop import fly
from swarm.runtime.operator import Operator
from tools.workloads.missions import example

_SETPOINT = 0x70
_WINDOW = 2.0
# The size of a real firmware's tables.
_PARAMETERS, _VARIABLES = 352, 602
_TARGETS = {1: (12.0, 0.025), 2: (25.0, 0.02)}


class Figures(NamedTuple):
    rate: float
    """Setpoints a second that reached the drone worst off, in its worst two seconds."""
    rms: float
    problems: list[str]


def on_radios(radios: int) -> Mission:
    """With none, each drone has a link of its own."""
    paper = example("paper.yaml")
    drones = {}
    for number, (name, drone) in enumerate(paper.drones.items()):
        dongle = number * radios // len(paper.drones)
        uri = RadioUri(str(dongle), 80 + 10 * dongle, address=f"E7E7E7E7{number + 1:02X}")
        drones[name] = drone.model_copy(update={"uri": str(uri) if radios else None})
    return paper.model_copy(update={"drones": drones})


def troubled(mission: Mission) -> Mission:
    """cf4 loses its link, one spare is switched on in flight, and another never is."""
    spares = {
        name: Drone(uri=f"radio://0/80/2M/E7E7E7E7{number}", pad=(-4.3, y))
        for name, number, y in (("late", 20, -0.3), ("absent", 21, 0.4))
    }
    cut = Fault.model_validate({"at": 28, "fault": "link_loss", "drone": "cf4"})
    mock = mission.mock.model_copy(
        update={"faults": [cut], "switch_on": {"late": 24, "absent": 999}}
    )
    return mission.model_copy(update={"drones": mission.drones | spares, "mock": mock})


def scored(mission: Mission, ticks: Iterable[Tick]) -> tuple[float, list[str]]:
    score = Score(mission)
    for tick in ticks:
        score.add(tick)
    summary = score.summary(Outcome.COMPLETED)
    return summary["tracking_rms_m"] or np.nan, summary["problems"]


def flown(mission: Mission) -> Figures:
    spec = replace(
        lab_spec(mission),
        parameters=[f"inert.p{number}" for number in range(_PARAMETERS)],
        variables=[f"inert.v{number}" for number in range(_VARIABLES)],
    )
    with ExitStack() as stack:
        lab = stack.enter_context(closing(Emulator(spec, list(mission.uris.values()))))
        backend = stack.enter_context(closing(connect(mission, lab)))
        backend.watch_for(range(len(mission.names)))
        assert lab.usb
        ticks, counts = [], []
        for tick in fly(Flight(mission), backend, Metronome(mission.rate).real_time(), Operator()):
            ticks.append(tick)
            counts.append([drone.heard[_SETPOINT] for drone in lab.usb.drones.values()])
    times, heard = np.array([tick.observation.time for tick in ticks]), np.array(counts)
    steered = np.array([tick.decision.commands.mode == Mode.VELOCITY for tick in ticks])
    steered &= ~np.isin(mission.names, [name for f in mission.mock.faults for name in f.drones])
    rates = [
        rate
        for first, last in enumerate(np.searchsorted(times, times + _WINDOW))
        if last < len(times)
        for rate in ((heard[last] - heard[first]) / (times[last] - times[first]))[
            steered[first:last].all(axis=0)
        ]
    ]
    return Figures(min(rates, default=0.0), *scored(mission, ticks))


def main(
    baseline: Annotated[
        bool, typer.Option(help="Also fly with cflib's driver as it comes.")
    ] = True,
) -> None:
    """Exits with 1 if a target is missed. Each flight takes over a minute."""
    print("flight                        budget /s  worst /s  / budget  RMS cm  dry run cm")
    cases = [(f"{n} radio{'s' * (n > 1)}", on_radios(n), n) for n in _TARGETS]
    cases.append(("1 radio, dead link, 2 spares", troubled(on_radios(1)), 1))
    missed = False
    for label, mission, radios in cases:
        figures, (least, most) = _row(label, mission), _TARGETS[radios]
        unexpected = figures.problems and not mission.mock.faults
        missed |= bool(figures.rate < least or not figures.rms <= most or unexpected)
    if baseline:
        new_crazyflie()
        with suppress(ValueError):
            cflib.crtp.CLASSES.remove(SharedRadioDriver)
        for label, mission, _ in cases[:2]:
            _row(f"{label}, unscheduled", mission)
    raise typer.Exit(missed)


def _row(label: str, mission: Mission) -> Figures:
    figures, budget = flown(mission), setpoint_rate(mission)
    dry, _ = scored(mission, simulate(mission))
    print(
        f"{label:<30}{budget:9.1f}{figures.rate:10.1f}{figures.rate / budget:10.2f}"
        f"{100 * figures.rms:8.2f}{100 * dry:12.2f}",
        *figures.problems[:3],
        sep="\n  ",
        flush=True,
    )
    return figures


if __name__ == "__main__":
    typer.run(main)
