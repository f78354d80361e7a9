"""`swarm fly`."""

import sys
from contextlib import ExitStack, closing

from swarm.check.fitness import analyse, failures
from swarm.cli.check import require_fit
from swarm.cli.doctor import require_lab
from swarm.cli.lab import connect, emulator_of
from swarm.cli.options import FlightOptions
from swarm.cli.output import tell
from swarm.cli.session import Result, Session
from swarm.errors import SwarmError
from swarm.view.display import screen_available


def fly_live(options: FlightOptions, *, emulate: bool, confirmed: bool) -> Result:
    session = Session(options, need_uris=not emulate)
    mission = session.mission
    if not confirmed and not sys.stdin.isatty() and (options.headless or not screen_available()):
        raise SwarmError("there is no terminal to confirm the take-off in. Pass --yes to fly.")
    if not emulate and not failures(analyse(mission)):
        require_lab(mission)  # before the dry run, which takes a while
    require_fit(mission)
    with ExitStack() as stack:
        lab = stack.enter_context(closing(emulator_of(mission))) if emulate else None
        tell(f"connecting to the mocap and to {', '.join(mission.connected)}")
        backend = stack.enter_context(closing(connect(mission, lab)))
        kind = "emulated" if emulate else "real"
        return session.run(backend, session.metronome.real_time(), kind=kind, ask=not confirmed)
