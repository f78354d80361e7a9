"""What the separation filter keeps clear of, as half-spaces n·u ≥ b in the commands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from hardware.arrays import Flags, Floats, Integers, every, length, some
from swarm.control.neighbours import close_pairs

MARGIN = 0.03
"""Kept on top of every distance, since a drone overshoots a little as it stops."""

# Any shorter, and the filter's own loop through the drone's lag would ring.
_HORIZON, _HORIZON_TICKS = 0.33, 2.5
# The way of a drone that cannot be steered, or not seen, is cleared this far ahead.
_LONG_HORIZON = 1.0
# A drone that is shoved past the margin is called back this many times as hard.
_URGENCY = 4.0
# A half-space is stricter than the ball that it keeps off, so it binds from further away.
_BEYOND_HEAD_ON = 1.5
_DELAY = 0.03
_TILTING = 0.1
_WALL, _OBSTACLE, _FLOOR = 0.05, 0.1 + MARGIN, 0.08
_ENDLESS = 1e3
_GIVE_OF_DRONES, _GIVE_OF_THE_ROOM = 1e-4, 1e-5


class Cause(IntEnum):
    NEIGHBOUR = 0
    OBSTACLE = 1
    WALL = 2


@dataclass(frozen=True)
class Traffic:
    position: Floats
    """(n, 3), as seen or predicted; NaN for a drone that has never been seen."""
    velocity: Floats
    steered: Flags
    """In the air, and answering commands."""
    adrift: Flags
    """In the air, and not answering. The rest stand on the floor."""
    landing: Flags
    spread: Floats
    """How far a drone may be from its predicted position; 0 for one that is seen."""
    spreading: Floats
    """How fast that grows."""

    @property
    def blind(self) -> Flags:
        """Steered, but unseen."""
        return self.steered & (self.spread > 0)

    def spread_after(self, seconds: float) -> Floats:
        return self.spread + seconds * self.spreading


@dataclass(frozen=True)
class HalfSpaces:
    """normal·(u_first − u_other) ≥ bound where `shared`, and normal·u_first ≥ bound elsewhere."""

    first: Integers
    other: Integers
    shared: Flags
    normal: Floats
    bound: Floats
    cause: Integers

    def shortfall(self, velocity: Floats) -> Floats:
        others = self.shared[:, None] * velocity[self.other * self.shared]
        return np.asarray(self.bound - (self.normal * (velocity[self.first] - others)).sum(axis=1))

    def select(self, rows: Flags) -> "HalfSpaces":
        return HalfSpaces(*(getattr(self, field.name)[rows] for field in fields(self)))

    def give(self) -> Floats:
        """The distance between drones is far more than their size, so it yields before a wall."""
        return np.where(self.cause == Cause.NEIGHBOUR.value, _GIVE_OF_DRONES, _GIVE_OF_THE_ROOM)


class Keepout:
    """`room` and each of `obstacles` are a box's two corners. `braking` is in m/s².

    The filter is a feedback loop too, and over a slow link keeps only its `gain_share`.
    """

    def __init__(
        self,
        *,
        separation: float,
        downwash: float,
        lag: float,
        braking: float,
        rate: float,
        gain_share: float = 1.0,
        room: ArrayLike | None = None,
        obstacles: Sequence[ArrayLike] = (),
    ) -> None:
        self._radii = np.array([separation, separation, downwash]) + MARGIN
        self._lag, self._braking = lag + _DELAY + 1.0 / rate, braking
        self._horizon = max(_HORIZON, _HORIZON_TICKS / rate) / gain_share
        self._long_horizon = max(_LONG_HORIZON, self._horizon)
        self._urgency = (_URGENCY - 1.0) * gain_share**2 / self._horizon
        corners = np.array([[-np.inf] * 3, [np.inf] * 3] if room is None else room, dtype=float)
        self._low, self._high = corners[0] + _WALL, corners[1] - _WALL
        self._low[2] = _FLOOR
        self._boxes = np.reshape(np.array(obstacles, dtype=float), (-1, 2, 3))

    def half_spaces(self, wanted: Floats, traffic: Traffic, max_speed: float) -> HalfSpaces | None:
        """None when it is plain that `wanted` violates none."""
        speed = length(traffic.velocity)
        stopping = np.maximum(self._lag, _TILTING + speed / (2 * self._braking))
        stops = traffic.position + stopping[:, None] * traffic.velocity
        motion = np.where(traffic.steered[:, None], wanted, traffic.velocity)
        if not some(traffic.steered) or self._plainly_clear(stops, motion, traffic):
            return None
        near = self._within_reach(stops, traffic, max(max_speed, speed.max()))
        parts = [
            *self._neighbours(near, stops, motion, traffic),
            *self._obstacles(stops, traffic),
            self._walls(stops, wanted, traffic),
        ]
        columns = ([getattr(part, field.name) for part in parts] for field in fields(HalfSpaces))
        return HalfSpaces(*map(np.concatenate, columns))

    def _plainly_clear(self, stops: Floats, motion: Floats, traffic: Traffic) -> bool:
        """Whether nothing is within reach, in whichever direction each drone went."""
        if some(traffic.adrift) or some(traffic.spread > 0):
            return False
        steered, travel = traffic.steered, self._horizon * motion
        own, own_travel = stops.compress(steered, axis=0), travel.compress(steered, axis=0)
        ends = own + own_travel
        if not every((ends > self._low) & (ends < self._high)):
            return False
        if len(self._boxes):
            outside = np.maximum(self._boxes[:, 0] - own[:, None], own[:, None] - self._boxes[:, 1])
            if not every(outside.max(axis=2) > _OBSTACLE + length(own_travel)[:, None]):
                return False
        wide = self._radii[0]
        closing = math.hypot(*(travel.max(axis=0) - travel.min(axis=0)).tolist())
        first, second = close_pairs(stops[:, :2], wide + closing)
        if not len(first):
            return True
        radii = np.where((steered[first] & steered[second])[:, None], self._radii, wide)
        gaps = length((stops[first] - stops[second]) / radii)
        gaps -= length(travel[first] - travel[second]) / wide
        return not some((gaps < 1.0) & (steered[first] | steered[second]))

    def _within_reach(self, stops: Floats, traffic: Traffic, speed: float) -> Integers:
        """(2, pairs) that some commands could bring together. The first of each is steered."""
        steered = traffic.steered
        horizon = self._long_horizon if some(traffic.adrift | traffic.blind) else self._horizon
        doubt = 2 * np.nanmax(traffic.spread_after(horizon))
        reach = self._radii[0] + doubt + _BEYOND_HEAD_ON * 2 * speed * horizon
        pairs = close_pairs(stops[:, :2], reach)
        pairs = np.where(steered[pairs[0]], pairs, pairs[::-1])
        pairs = pairs[:, steered[pairs[0]]]
        return pairs[:, np.lexsort(pairs[::-1])]

    def _neighbours(
        self, near: Integers, stops: Floats, motion: Floats, traffic: Traffic
    ) -> Iterator[HalfSpaces]:
        steered, (first, second) = traffic.steered, near
        offset, relative = stops[first] - stops[second], motion[first] - motion[second]
        present = traffic.position[first] - traffic.position[second]

        # One that is adrift or unseen will come down, so nobody may be anywhere beneath it.
        sinking = traffic.adrift | traffic.blind
        over = np.where(steered | traffic.adrift, self._radii[2], self._radii[0])[second]
        column = (sinking[second] & (offset[:, 2] < over)) | (
            sinking[first] & (offset[:, 2] > -over)
        )
        tall = np.where(column, _ENDLESS, over)
        everyone = np.ones(len(first), dtype=bool)
        for horizon, pairs in ((self._horizon, everyone), (self._long_horizon, column)):
            if not some(pairs):
                continue
            spread = traffic.spread_after(horizon)
            wide = self._radii[0] + np.hypot(spread[first], spread[second])
            radii = np.column_stack([wide, wide, tall])[pairs]
            way = (each[pairs] / radii for each in (present, offset, horizon * relative))
            side = _separating(*way) / radii
            bound = (1.0 - (side * offset[pairs]).sum(axis=1)) / horizon
            other = second[pairs]
            bound += ~steered[other] * (side * motion[other]).sum(axis=1)
            scale = length(side)
            if pairs is everyone:
                bound += (
                    ~(spread[first] + spread[second] > 0)
                    * scale
                    * self._urge((1.0 - length(offset / radii)) / scale)
                )
            cause = np.full(len(other), Cause.NEIGHBOUR.value)
            normal = side / scale[:, None]
            yield HalfSpaces(first[pairs], other, steered[other], normal, bound / scale, cause)

    def _obstacles(self, stops: Floats, traffic: Traffic) -> Iterator[HalfSpaces]:
        drones, unseen = np.flatnonzero(traffic.steered), np.flatnonzero(traffic.blind)
        spread = traffic.spread_after(self._horizon)
        for number, (low, high) in enumerate(self._boxes):
            normal, distance = _away_from(low, high, stops[drones])
            bound = (_OBSTACLE - distance) / self._horizon + self._urge(_OBSTACLE - distance)
            yield _single(drones, normal, bound, Cause.OBSTACLE, number)
            if len(unseen):
                # Doubt is made up for sideways. To climb over the box would only add to it.
                normal, distance = _away_from(low, np.append(high[:2], _ENDLESS), stops[unseen])
                bound = (_OBSTACLE + spread[unseen] - distance) / self._horizon
                yield _single(unseen, normal, bound, Cause.OBSTACLE, number)

    def _walls(self, stops: Floats, wanted: Floats, traffic: Traffic) -> HalfSpaces:
        drones = np.flatnonzero(traffic.steered)
        inset = traffic.spread_after(self._horizon)[drones, None] * (1.0, 1.0, 0.0)
        room = np.hstack([stops[drones] - self._low - inset, self._high - stops[drones] - inset])
        bound = -room / self._horizon
        # A landing drone may descend as it wishes, and none is pressed into the floor.
        bound[:, 2] = np.where(
            traffic.landing[drones], np.minimum(bound[:, 2], wanted[drones, 2]), bound[:, 2]
        )
        rows, sides = np.nonzero(np.isfinite(bound))
        normals = np.vstack([np.eye(3), -np.eye(3)])
        return _single(drones[rows], normals[sides], bound[rows, sides], Cause.WALL, 0)

    def _urge(self, intrusion: Floats) -> Floats:
        return self._urgency * np.maximum(intrusion - MARGIN, 0.0)


def _away_from(low: Floats, high: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Each point's way from a box, and its distance. From inside, through the nearest side."""
    away = points - np.clip(points, low, high)
    distance = length(away)
    for row in np.flatnonzero(distance == 0):
        depths = np.append(points[row, :2] - low[:2], high - points[row])
        away[row] = np.vstack([-np.eye(3)[:2], np.eye(3)])[depths.argmin()]
        distance[row] = -depths.min()
    return away / length(away)[:, None], distance


def _separating(present: Floats, offset: Floats, travel: Floats) -> Floats:
    """For each row, the unit n whose plane n·x = 1 keeps `offset` off the unit ball.

    Many do. This is the one that best suits going on by `travel`, so a way that misses the ball
    is not hindered at all. It keeps `present` off too, or a drone would cut the corner that its
    stopping point has gone round.
    """
    along = -(offset * travel).sum(axis=1) / np.maximum((travel * travel).sum(axis=1), 1e-18)
    nearest = offset + np.clip(along, 0.0, 1.0)[:, None] * travel
    return _tangent(present, _tangent(offset, nearest))


def _tangent(point: Floats, direction: Floats) -> Floats:
    """Of the unit n with n·point ≥ 1, the nearest to `direction`. Inside the ball, straight out."""
    far = length(point)[:, None]
    out = np.where(far > 1e-9, point / np.maximum(far, 1e-9), (1.0, 0.0, 0.0))
    forward = (direction * out).sum(axis=1, keepdims=True)
    aside = direction - forward * out
    width = length(aside)[:, None]
    turn = np.minimum(np.arctan2(width, forward), np.arccos(1.0 / np.maximum(far, 1.0)))
    turn *= width > 1e-9
    return np.asarray(np.cos(turn) * out + np.sin(turn) * aside / np.maximum(width, 1e-9))


def _single(
    drones: Integers, normal: Floats, bound: Floats, cause: Cause, other: int
) -> HalfSpaces:
    ones = np.ones(len(drones), dtype=np.int64)
    return HalfSpaces(drones, other * ones, ones == 0, normal, bound, cause.value * ones)
