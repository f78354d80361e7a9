"""`swarm fly`."""

import sys
from contextlib import ExitStack, closing

from hardware.crazyflie.backend import CrazyflieBackend
from hardware.mock.emulator import Emulator
from hardware.mock.lab import LOOPBACK, LabSpec
from swarm.cli.options import FlightOptions
from swarm.cli.output import tell
from swarm.cli.session import Session
from swarm.errors import SwarmError
from swarm.mission.plan import mock_pads


def fly_live(options: FlightOptions, *, emulate: bool, confirmed: bool) -> int:
    session = Session(options, need_uris=not emulate)
    mission = session.mission
    if not confirmed and not sys.stdin.isatty():
        raise SwarmError("there is no terminal to confirm the take-off in. Pass --yes to fly.")
    with ExitStack() as stack:
        uris, mocap, truth = (
            [drone.uri or "" for drone in mission.drones.values()],
            mission.mocap,
            None,
        )
        if emulate:
            spec = LabSpec(mission.names, mock_pads(mission), mission.mock)
            lab = stack.enter_context(closing(Emulator(spec)))
            uris, truth = lab.uris, lab.truth
            mocap = mocap.model_copy(update={"host": LOOPBACK, "port": lab.mocap_port})
        tell(f"connecting to the mocap and to {', '.join(mission.names)}")
        backend = CrazyflieBackend(dict(zip(mission.names, uris, strict=True)), mocap, truth)
        stack.callback(backend.close)
        return session.run(
            backend,
            session.metronome.real_time(),
            kind="emulated" if emulate else "real",
            confirm=(lambda: None) if confirmed else _confirm,
        )


def _confirm() -> None:
    tell("All drones are ready. Clear the room, then type 'yes' to take off.")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise KeyboardInterrupt("not confirmed; nothing flew")
