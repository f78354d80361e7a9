"""Moves and scalings asked for in flight.

Each is one more minimum-jerk curve on top of the maneuver, so position, velocity and acceleration
stay continuous however often the target changes. It is given as long as the limits demand.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swarm.arrays import Floats
from swarm.control.maneuver import Change, Maneuver, time_to_cover
from swarm.errors import RequestError
from swarm.flight.orders import Order
from swarm.mission.lineup import Lineup

# Shares of `max_speed`: when no time is asked for, at most, and on top of a faster maneuver.
_UNHURRIED, _BRISK, _EXTRA = 0.4, 0.85, 0.1
# When no time is asked for, a short step takes this much longer than it must, and tracks better.
_GENTLER = 1.5
_SLOWER, _TRIES = 1.3, 10
_SAMPLES = 40


def steer(lineup: Lineup, order: Order, slots: Mapping[str, Floats], now: float) -> float:
    """Change the maneuver of these slots, and return when they will be there."""
    if lineup.mission.wands:
        raise RequestError("tracked leaders steer this formation. Move them instead.")
    before, nominal = lineup.maneuver.since(now), np.array(list(slots.values()))
    origin, scale = before.bound_for(now)
    new_origin = _given(order.move_to, origin) + _given(order.move_by, 0.0 * origin)
    new_scale = _given(order.scale_to, scale) * _given(order.scale_by, np.ones(len(scale)))

    def within(seconds: float) -> Maneuver:
        def plus(changes: Sequence[Change], old: Floats, new: Floats) -> list[Change]:
            more = [Change(now, now + seconds, new.tolist())]
            return [*changes, *([] if np.array_equal(old, new) else more)]

        moves, scalings = (
            plus(before.moves, origin, new_origin),
            plus(before.scalings, scale, new_scale),
        )
        return replace(before, moves=moves, scalings=scalings)

    axes, limit = before.axes, lineup.mission.safety.max_speed
    shifts = nominal @ (axes * (new_scale - scale)) @ axes.T + new_origin - origin
    allowed = limit * (_UNHURRIED if order.seconds is None else _BRISK)
    distance = np.linalg.norm(shifts, axis=1).max()
    asked = _GENTLER * time_to_cover(distance, limit) if order.seconds is None else order.seconds
    seconds = max(asked, time_to_cover(distance, allowed))
    for _ in range(_TRIES):
        times = np.linspace(now, now + seconds, _SAMPLES)
        anyway = _top_speed(before, nominal, times)
        if (
            _top_speed(within(seconds), nominal, times)
            <= max(allowed, min(anyway + _EXTRA * limit, limit)) + 1e-9
        ):
            break
        seconds *= _SLOWER
    after = within(seconds)
    times = after.moments(now, lineup.ends, 0.1)
    if _top_speed(after, nominal, times) > max(limit, _top_speed(before, nominal, times)) + 1e-9:
        raise RequestError(
            "with the mission's own maneuver that would be over `safety.max_speed`. Ask for less."
        )
    if turn := after.uneven_turn():
        raise RequestError(
            f"the axes turn at {turn.at:g} s, and by then the scale must be at rest and the same "
            "on every axis. Ask again after that."
        )
    lineup.require_clear(after, slots, now)
    lineup.maneuver = after
    return now + seconds


def _given(vector: list[float] | None, default: Floats) -> Floats:
    if vector is None:
        return default
    if len(vector) != len(default):
        raise RequestError(f"give {len(default)} numbers, as a slot has, not {len(vector)}.")
    return np.array(vector)


def _top_speed(maneuver: Maneuver, slots: Floats, times: Floats) -> float:
    return float(np.linalg.norm(maneuver.targets(slots, times)[1], axis=-1).max())
