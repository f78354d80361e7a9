"""`swarm replay` and `swarm export`."""

import shlex
import time
from contextlib import closing, suppress
from pathlib import Path

from swarm import __version__
from swarm.cli.output import FAILED, SUCCESS, tell
from swarm.control.followers import BUILT_IN, LAWS, load_law
from swarm.errors import LogError
from swarm.logbook.export import export
from swarm.logbook.reader import FlightLog
from swarm.logbook.verify import verify
from swarm.view.display import Display, screen_available
from swarm.view.scene import Scene

_CUT_SHORT = "the log was cut short: it ends before its flight did"


def verify_log(path: Path, law: str | None) -> int:
    log = FlightLog(path)
    flown_by = log.mission.control.law
    if flown_by not in BUILT_IN:
        if law is None:
            raise LogError(
                f"{path} was flown by a user's own law, and a log runs no code by itself. "
                f"If you trust that law, pass --law {shlex.quote(flown_by)}."
            )
        LAWS[flown_by] = LAWS[load_law(law)]
    elif law not in (None, flown_by):
        raise LogError(f"{path} was flown by the {flown_by} law. Verify it without --law.")
    verdict = verify(log)
    if verdict.difference:
        tell(f"{path} does not verify: {verdict.difference}.")
        if log.release != __version__:
            tell(f"Release {log.release} flew it, and this is {__version__}. Verify it with that.")
        return FAILED
    if log.summary is None:
        tell(f"warning: {_CUT_SHORT}")
    print(f"{path}: every command of {verdict.ticks} ticks is reproduced exactly.")
    return SUCCESS


def play_log(path: Path, *, speed: float, headless: bool) -> None:
    log = FlightLog(path)
    scene = Scene.of(log.mission, f"{path.name} (replay)", live=False)
    display = Display(scene, window=not headless and screen_available(), ask=lambda _: None)
    with closing(display), suppress(KeyboardInterrupt):
        start = time.monotonic()
        for tick in log.ticks():
            if display.has_window and display.window_closed.is_set():
                return
            time.sleep(max(start + tick.observation.time / speed - time.monotonic(), 0.0))
            display.show(tick)
        if log.summary is None:
            display.warn(_CUT_SHORT)
        if display.has_window:
            display.window_closed.wait()


def export_log(path: Path, out: Path, *, at: float | None, overwrite: bool) -> None:
    log = FlightLog(path)
    export(log, out, at=at, overwrite=overwrite)
    if log.summary is None:
        tell(f"warning: {_CUT_SHORT}")
    tell(f"wrote {out}")
