"""`swarm sim` and `swarm demo`."""

from hardware.mock.simulation import Simulation
from swarm.cli.options import FlightOptions
from swarm.cli.session import Session
from swarm.mission.plan import mock_pads


def dry_run(options: FlightOptions, *, fast: bool) -> int:
    session = Session(options)
    mission = session.mission
    backend = Simulation(mission.names, mock_pads(mission), mission.mock, mission.rate)
    return session.run(backend, session.metronome.simulated(paced=not fast), kind="sim")
