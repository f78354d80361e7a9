"""From a file to a checked mission, or to an error with file, line and cause."""

import difflib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from swarm.errors import MissionError
from swarm.formation import arrange
from swarm.mission import checks
from swarm.mission.document import Document, Place, read_text
from swarm.mission.schema import Mission

_MAX_ERRORS = 5
_PLAIN_WORDS = {
    "model_type": "should be a mapping of keys to values",
    "dict_type": "should be a mapping of keys to values",
    "tuple_type": "should be a list",
    "list_type": "should be a list",
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
    "string_type": "should be a name",
}


def load_mission(path: Path, *, need_uris: bool = False) -> tuple[Mission, str]:
    """The mission, and the file's text."""
    text = read_text(path)
    return parse_mission(text, str(path), need_uris=need_uris), text


def parse_mission(text: str, file: str, *, need_uris: bool = False) -> Mission:
    document = Document(text, file)
    if not isinstance(document.data, dict):
        raise document.error((), "a mission is a YAML mapping with `drones` and `formation`.")
    try:
        mission = _with_slots(Mission.model_validate(document.data))
        checks.check(mission)
        if need_uris:
            checks.check_uris(mission)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, so it goes first.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        lines = [str(document.error(detail["loc"], _explain(detail))) for detail in details]
        raise MissionError("\n".join(list(dict.fromkeys(lines))[:_MAX_ERRORS])) from None
    except checks.Invalid as error:
        raise document.error(error.place, str(error)) from None
    return mission


def example_path(name: str) -> Path:
    """A file of configs/, which a wheel carries inside the package."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "configs" / name
    return installed if installed.exists() else package.parent / "configs" / name


def _with_slots(mission: Mission) -> Mission:
    """A `shape` gives its slots to the first drones listed."""
    formation, place = mission.formation, ("formation", "shape")
    if bool(formation.slots) == bool(pattern := formation.shape):
        raise checks.Invalid(place, "`formation` needs `slots` or `shape`, and not both.")
    if pattern is None:
        return mission
    if (count := pattern.count or len(mission.names)) > len(mission.names):
        cause = f"the shape has {count} slots, and `drones` lists {len(mission.names)}. Add more."
        raise checks.Invalid(place, cause)
    with checks.blaming(*place):
        slots = arrange(
            pattern.kind, mission.names[:count], pattern.spacing, columns=pattern.columns
        )
    if len(formation.origin or ()) == 3:
        slots = {name: [*slot, 0.0][:3] for name, slot in slots.items()}
    formation = formation.model_copy(update={"slots": slots, "shape": None})
    return mission.model_copy(update={"formation": formation})


def _explain(detail: ErrorDetails) -> str:
    place, kind, given = detail["loc"], detail["type"], detail["input"]
    path = ".".join(part for part in place if isinstance(part, str))
    if kind == "extra_forbidden":
        known = _keys_at(place[:-1])
        close = difflib.get_close_matches(str(place[-1]).lower(), known, n=1)
        hint = f"Did you mean `{close[0]}`?" if close else f"Known here: {', '.join(known)}."
        return f"unknown key `{path}`. {hint}"
    if kind == "missing":
        return f"`{path}` " + (
            "has too few values." if isinstance(place[-1], int) else "is missing."
        )
    if kind == "value_error":
        return f"`{path}`: {detail['ctx']['error']}."
    if kind in ("too_short", "too_long"):
        limits = detail["ctx"]
        bound = limits.get("min_length") or limits["max_length"]
        side = "least" if kind == "too_short" else "most"
        return f"`{path}` has {limits['actual_length']} values; it takes at {side} {bound}."
    cause = _PLAIN_WORDS.get(kind) or detail["msg"].partition(" ")[2]
    found = ", not empty" if given is None else f", not {given!r}" if isinstance(given, str) else ""
    return f"`{path}` {cause}{found}."


def _keys_at(place: Place) -> list[str]:
    schema = Mission.model_json_schema()

    def resolve(node: dict[str, Any]) -> dict[str, Any]:
        node = node.get("anyOf", [node])[0]
        return dict(schema["$defs"][node["$ref"].rpartition("/")[2]]) if "$ref" in node else node

    node = schema
    for part in place:
        inner = node.get("properties", {}).get(part)
        node = resolve(inner or node.get("items") or node["additionalProperties"])
    return list(node["properties"])
