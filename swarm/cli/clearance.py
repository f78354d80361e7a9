"""From connected drones to leave to take off: preflight, and the operator's word."""

import shlex
import sys

from hardware.interfaces import Backend
from swarm.cli.output import checklist_line, tell
from swarm.errors import Refusal
from swarm.flight.cameras import Item
from swarm.flight.preflight import preflight
from swarm.mission.checks import too_few
from swarm.mission.schema import Mission


def clear_for_takeoff(
    mission: Mission, backend: Backend, *, ask: bool
) -> tuple[Mission, list[Item]]:
    """The mission as it will be flown, which may be without drones that failed, and the list."""
    items = preflight(mission, backend.survey())
    tell("\n".join(map(_line, items)))
    failed = [item for item in items if not item.passed]
    unready = list(dict.fromkeys(item.drone for item in failed if item.drone))
    reduced = mission.model_copy(update={"without": [*mission.without, *unready]})
    if failed and (not all(item.drone for item in failed) or too_few(reduced)):
        raise _refusal(failed)
    if not ask:
        if failed:
            flags = shlex.join(word for name in unready for word in ("--without", name))
            raise _refusal(failed, f" To fly the rest, pass {flags}.")
        return mission, items

    ready = f"{', '.join(unready)} will stay down; the rest" if unready else "All drones"
    tell(f"{ready} are ready. Clear the room, then type 'yes' to take off.")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise Refusal("not confirmed; nothing flew.")
    # The answer may have taken minutes.
    if failed := [item for item in preflight(reduced, backend.survey()) if not item.passed]:
        tell("\n".join(map(_line, failed)))
        raise _refusal(failed)
    return reduced, items


def _line(item: Item) -> str:
    return checklist_line("ok" if item.passed else "FAIL", item.check, item.text)


def _refusal(failed: list[Item], way_out: str = "") -> Refusal:
    return Refusal(f"preflight failed, so nothing flew.{way_out}", [item.text for item in failed])
