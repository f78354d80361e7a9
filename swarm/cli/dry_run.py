"""`swarm sim` and `swarm demo`, and the dry runs of the check and the tools."""

from collections.abc import Iterator

from hardware.crazyflie.budget import radios_of
from hardware.mock.simulation import Simulation
from swarm.cli.options import FlightOptions
from swarm.cli.session import Result, Session
from swarm.flight.clock import Metronome
from swarm.flight.loop import fly
from swarm.flight.operator import Operator
from swarm.flight.step import Flight
from swarm.flight.tick import Tick
from swarm.mission.plan import mock_pads, mock_settings
from swarm.mission.schema import Mission
from swarm.mission.subjects import subjects_of


def dry_run(options: FlightOptions, *, fast: bool) -> Result:
    session = Session(options)
    times = session.metronome.simulated(paced=not fast)
    return session.run(mock_of(session.mission), times, kind="sim")


def mock_of(mission: Mission) -> Simulation:
    pads, watchdog = mock_pads(mission), mission.safety.watchdog
    return Simulation(
        mission.names,
        pads,
        mock_settings(mission),
        mission.rate,
        watchdog=watchdog,
        mocap=mission.mocap,
        subjects=subjects_of(mission),
        radios=[] if mission.mock.model == "ideal" else radios_of(mission.uris),
    )


def simulate(mission: Mission, mock: Simulation | None = None) -> Iterator[Tick]:
    """A flight with no preflight, view or log."""
    times = Metronome(mission.rate).simulated(paced=False)
    return fly(Flight(mission), mock or mock_of(mission), times, Operator())
