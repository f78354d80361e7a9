"""The half-spaces that keep drones apart. Each policy is one function, with a row for each pair."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hardware.arrays import Flags, Floats, Integers, length, some
from swarm.control.separation.geometry import separating_plane
from swarm.control.separation.half_spaces import Cause, HalfSpaces
from swarm.control.separation.limits import ENDLESS, Limits
from swarm.control.separation.traffic import Traffic


class _Pairs(NamedTuple):
    """The first of each is steered. Vectors are the first's less the second's."""

    first: Integers
    second: Integers
    present: Floats
    """Between where they are."""
    offset: Floats
    """Between where they could stop."""
    relative: Floats
    """Between the velocities that they would have with no filter."""

    def select(self, rows: Flags) -> "_Pairs":
        first, second, present, offset, relative = self
        return _Pairs(first[rows], second[rows], present[rows], offset[rows], relative[rows])


def keep_apart(
    near: Integers, stops: Floats, motion: Floats, traffic: Traffic, limits: Limits
) -> Iterator[HalfSpaces]:
    """For the (2, pairs) that are `near`, from each drone's stopping point and motion."""
    first, second = near
    if not len(first):
        return
    pairs = _Pairs(
        first, second, *(x[first] - x[second] for x in (traffic.position, stops, motion))
    )
    height = _downwash_height(pairs, traffic, limits)
    beneath = _beneath_a_sinking_drone(pairs, height, traffic)
    height = np.where(beneath, ENDLESS, height)

    radii = _widened_by_doubt(pairs, height, traffic, limits, limits.horizon)
    side, bound = _outside(pairs, radii, motion, traffic, limits.horizon * traffic.slowness[first])
    yield _half_spaces(
        pairs, side, bound + _backing_out(pairs, radii, side, traffic, limits), traffic
    )

    if some(beneath):  # that space is also cleared further ahead
        pairs, horizon = pairs.select(beneath), limits.long_horizon
        radii = _widened_by_doubt(pairs, height[beneath], traffic, limits, horizon)
        ahead = np.maximum(horizon, limits.horizon * traffic.slowness[pairs.first])
        yield _half_spaces(pairs, *_outside(pairs, radii, motion, traffic, ahead), traffic)


def _downwash_height(pairs: _Pairs, traffic: Traffic, limits: Limits) -> Floats:
    """The vertical distance to keep: `downwash` from a flying drone, `separation` from others."""
    in_the_air = (traffic.steered | traffic.adrift)[pairs.second]
    separation, _, downwash = limits.radii.tolist()
    height: Floats = np.where(in_the_air, downwash, separation)
    return height


def _beneath_a_sinking_drone(pairs: _Pairs, height: Floats, traffic: Traffic) -> Flags:
    """A drone that is adrift or unseen will come down, so none that stays may be under it."""
    sinking, rise = traffic.sinking, pairs.offset[:, 2]
    under = sinking[pairs.second] & (rise < height)
    return np.where(sinking[pairs.first], ~sinking[pairs.second] & (rise > -height), under)


def _widened_by_doubt(
    pairs: _Pairs, height: Floats, traffic: Traffic, limits: Limits, horizon: float
) -> Floats:
    """The ellipsoid's radii. Sideways they grow by how far the second may have drifted unseen.

    A first that is blind makes for a spot that allows for that already.
    """
    width = (
        limits.radii[0] + traffic.spread_after(horizon)[pairs.second] * ~traffic.blind[pairs.first]
    )
    return np.column_stack([width, width, height])


def _outside(
    pairs: _Pairs, radii: Floats, motion: Floats, traffic: Traffic, horizon: Floats
) -> tuple[Floats, Floats]:
    """The n and b for which n·u ≥ b keeps a pair's stopping points outside the ellipsoid."""
    way = pairs.present / radii, pairs.offset / radii, horizon[:, None] * pairs.relative / radii
    side = separating_plane(*way) / radii
    bound = (1.0 - (side * pairs.offset).sum(axis=1)) / horizon
    return side, bound + _giving_way(pairs, side, motion, traffic)


def _giving_way(pairs: _Pairs, side: Floats, motion: Floats, traffic: Traffic) -> Floats:
    """Two steered drones share the dodge. One that cannot be steered leaves it all to the other."""
    closing: Floats = (side * motion[pairs.second]).sum(axis=1)
    return ~traffic.shares_with(pairs.first, pairs.second) * closing


def _backing_out(
    pairs: _Pairs, radii: Floats, side: Floats, traffic: Traffic, limits: Limits
) -> Floats:
    """Two that are seen to be too close already part faster. A mere doubt is no cause for that."""
    spread, scale = traffic.spread_after(limits.horizon), length(side)
    seen = ~(spread[pairs.first] + spread[pairs.second] > 0)
    intrusion = (1.0 - length(pairs.offset / radii)) / scale
    return seen * scale * limits.retreat(intrusion, traffic.slowness[pairs.first])


def _half_spaces(pairs: _Pairs, side: Floats, bound: Floats, traffic: Traffic) -> HalfSpaces:
    scale, cause = length(side), np.full(len(bound), Cause.NEIGHBOUR.value)
    shared = traffic.shares_with(pairs.first, pairs.second)
    return HalfSpaces(
        pairs.first, pairs.second, shared, side / scale[:, None], bound / scale, cause
    )
