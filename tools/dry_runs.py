"""Dry runs with no view and no log."""

from collections.abc import Iterator

from hardware.mock.simulation import Simulation
from swarm.flight.clock import Metronome
from swarm.flight.loop import fly
from swarm.flight.operator import Operator
from swarm.flight.step import Flight
from swarm.flight.tick import Tick
from swarm.mission.plan import mock_pads
from swarm.mission.schema import Mission


def simulate(mission: Mission) -> Iterator[Tick]:
    backend = Simulation(mission.names, mock_pads(mission), mission.mock, mission.rate)
    return fly(Flight(mission), backend, Metronome(mission.rate).simulated(paced=False), Operator())
