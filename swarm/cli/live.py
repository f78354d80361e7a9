"""`swarm fly`."""

import sys
from contextlib import ExitStack, closing

from hardware.crazyflie.backend import CrazyflieBackend
from hardware.mock.emulator import Emulator
from hardware.mock.lab import LOOPBACK, LabSpec
from swarm.cli.check import require_fit
from swarm.cli.options import FlightOptions
from swarm.cli.output import tell
from swarm.cli.session import Result, Session
from swarm.errors import SwarmError
from swarm.mission.plan import mock_pads, mock_settings
from swarm.mission.schema import Mission


def fly_live(options: FlightOptions, *, emulate: bool, confirmed: bool) -> Result:
    session = Session(options, need_uris=not emulate)
    mission = session.mission
    if not confirmed and not sys.stdin.isatty():
        raise SwarmError("there is no terminal to confirm the take-off in. Pass --yes to fly.")
    require_fit(mission)
    with ExitStack() as stack:
        lab = stack.enter_context(closing(emulator_of(mission))) if emulate else None
        tell(f"connecting to the mocap and to {', '.join(mission.connected)}")
        backend = stack.enter_context(closing(connect(mission, lab)))
        kind = "emulated" if emulate else "real"
        return session.run(backend, session.metronome.real_time(), kind=kind, ask=not confirmed)


def emulator_of(mission: Mission) -> Emulator:
    return Emulator(LabSpec(mission.names, mock_pads(mission), mock_settings(mission)))


def connect(mission: Mission, lab: Emulator | None) -> CrazyflieBackend:
    uris, mocap = {name: drone.uri for name, drone in mission.drones.items()}, mission.mocap
    if lab:
        uris = dict(zip(mission.names, lab.uris, strict=True))
        mocap = mocap.model_copy(update={"host": LOOPBACK, "port": lab.mocap_port})
    uris = dict.fromkeys(mission.names) | {name: uris[name] for name in mission.connected}
    watchdog, max_tilt = mission.safety.watchdog, mission.safety.max_tilt
    return CrazyflieBackend(uris, mocap, watchdog=watchdog, max_tilt=max_tilt, mock=lab)
