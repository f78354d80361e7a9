"""The firmware parameters that a mission may set, and those that the station keeps for itself."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

_PID, _KALMAN = 1, 2

REQUIRED = {"stabilizer.controller": _PID, "stabilizer.estimator": _KALMAN}
DEFAULTS = {"locSrv.extPosStdDev": 0.001, "locSrv.extQuatStdDev": 0.05}
RESERVED = {
    "stabilizer.controller": "velocities are flown by the PID controller, and Mellinger cannot",
    "stabilizer.estimator": "only the Kalman estimator takes the mocap's poses",
    "kalman.resetEstimation": "the estimate is reset once the drone is fed its pose",
}
"""Why each of these cannot be changed."""


def _dotted(given: Any) -> Any:
    """Accept Crazyswarm's `group: {name: value}` as well as `group.name: value`."""
    if not isinstance(given, dict):
        return {} if given is None else given
    flat = {}
    for key, value in given.items():
        members = value if isinstance(value, dict) else {None: value}
        for member, number in members.items():
            if (name := key if member is None else f"{key}.{member}") in flat:
                raise ValueError(f"{name} is given twice. Keep one")
            flat[name] = number
    return flat


def _allowed(parameters: dict[str, float]) -> dict[str, float]:
    for name, value in parameters.items():
        if name.count(".") != 1 or not all(name.split(".")):
            raise ValueError(f"{name} should be a group and a name, as in ring.effect")
        if name in RESERVED and value != REQUIRED.get(name):
            raise ValueError(f"{RESERVED[name]}. Remove {name}")
    return parameters


Parameters = Annotated[
    dict[str, float],
    BeforeValidator(_dotted, json_schema_input_type=dict[str, float | dict[str, float]] | None),
    AfterValidator(_allowed),
]
