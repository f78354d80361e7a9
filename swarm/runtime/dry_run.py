"""A flight on the mock in process: with a view and a log, or bare, as the check flies it."""

from collections.abc import Iterator

from hardware.crazyflie.radio.budget import radios_of
from hardware.mock.simulation import Simulation
from swarm.flight.step import Flight
from swarm.flight.tick import Tick
from swarm.mission.plan import mock_pads, mock_settings, mock_thrust_bases
from swarm.mission.schema import Mission
from swarm.mission.subjects import subjects_of
from swarm.runtime.clock import Metronome
from swarm.runtime.loop import fly
from swarm.runtime.operator import Operator
from swarm.runtime.options import FlightOptions
from swarm.runtime.session import Result, Session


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
        thrust_bases=mock_thrust_bases(mission),
    )


def simulate(mission: Mission, mock: Simulation | None = None) -> Iterator[Tick]:
    """A flight with no preflight, view or log."""
    metronome, mock = Metronome(mission.rate), mock or mock_of(mission)
    times = metronome.missing(mock.stalls, metronome.simulated(paced=False))
    return fly(Flight(mission), mock, times, Operator())
