"""Screens every mocap frame, so that neither the controller nor a drone hears a false pose.

Arrays have one row per drone. The real tracker and the dry run use this same gate.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from hardware.arrays import Flags, Floats, Integers, every, length, some
from hardware.interfaces import Doubt, Stream
from hardware.mocap.backlog import Backlog
from hardware.mocap.poses import tilt_of

TOLERATED_FEED_DELAY = 0.06

# A body may move this far between two frames, plus this speed times their interval.
_SLACK, _TOP_SPEED = 0.08, 3.0
_TURN_SLACK, _TOP_TURN_RATE = 0.25, 4.0
_SHORT_GAP = 0.05
_STEADY = 0.2
_SMOOTHING = 0.03
_FLIP_MEMORY = 1.0
_WITHIN_REACH_OF_A_HAND = 0.25
_RATE_FRAMES = 50
_FIRST_FRAMES = 10


class Sightings(NamedTuple):
    """The last pose of each body that was believed; NaN before the first."""

    seen_at: Floats
    position: Floats
    quaternion: Floats
    """NaN while the orientation is not believed."""
    velocity: Floats
    doubt: Integers

    def arriving(self, latency: float | Floats) -> Floats:
        """The positions to send over links with this round trip.

        A drone takes each pose for the present, and swings if it is much older than that.
        """
        lead: Floats = np.asarray(latency) - TOLERATED_FEED_DELAY
        if not some(lead > 0.0):
            return self.position
        lead = np.fmax(lead, 0.0)
        return self.position + self.velocity * lead[..., None]


class Gate:
    def __init__(self, count: int) -> None:
        self._unknown = np.full(count, np.nan)
        self._streamed, self._streamed_turn = (
            np.full((count, 3), np.nan),
            np.full((count, 4), np.nan),
        )
        self._streamed_at = self._unknown
        self._no_doubt = np.zeros(count, dtype=np.int64)
        self._astray: Flags = np.zeros(count, dtype=bool)
        self._frames: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._jitters, self._frames_with_bodies = False, 0
        self._all_seen_at = math.nan
        """The time of the last frame, if it showed every body under its own name."""
        self._orientations, self._backlog = _Orientations(count), Backlog()
        self.sightings = Sightings(
            self._unknown,
            self._streamed,
            self._streamed_turn,
            np.zeros((count, 3)),
            np.full(count, Doubt.HIDDEN.value),
        )
        """Replaced whole, so that another thread may read it."""

    def stream(self, time: float) -> Stream:
        frames = list(self._frames) or [math.nan]
        span = frames[-1] - frames[0]
        return Stream(
            rate=(len(frames) - 1) / span if span > 0 else 0.0,
            age=time - frames[-1],
            position=self._streamed,
            tilt=tilt_of(self._streamed_turn),
        )

    def admit(self, time: float, position: Floats, quaternion: Floats) -> None:
        """Take a frame, with NaN for what it lacks. Some systems send zeros for a hidden body."""
        self._frames.append(time)
        time = self._backlog.taken_at(time, position)
        way = position - self._streamed
        gap = time - self._all_seen_at
        if 0 <= gap <= _FLIP_MEMORY and self._is_routine(position, way, gap):
            self._pass(time, gap, position, quaternion)
        else:
            self._screen(time, position, quaternion, length(way))

    def _is_routine(self, position: Floats, way: Floats, gap: float) -> bool:
        """Whether every body has moved on a little, as it nearly always has."""
        if self._frames_with_bodies < _FIRST_FRAMES or np.count_nonzero(position) < position.size:
            return False
        # A hair short of the reach, so that rounding never passes what `_screen` would not.
        return _all_between(0.0, np.vecdot(way, way), 0.99 * _reach(gap) ** 2)

    def _pass(self, time: float, gap: float, position: Floats, quaternion: Floats) -> None:
        """What `_screen` would make of a routine frame, in a fifth of the time."""
        last = self.sightings
        self._streamed, self._streamed_turn = position, quaternion
        self._streamed_at, self._all_seen_at = np.full(len(position), time), time
        quaternion, flipping = self._orientations.screen_routine(time, quaternion, gap)
        velocity = _velocity(last, position, gap)
        doubt = flipping * Doubt.FLIPPED.value if some(flipping) else self._no_doubt
        self.sightings = Sightings(self._streamed_at, position, quaternion, velocity, doubt)

    def _screen(self, time: float, position: Floats, quaternion: Floats, moved: Floats) -> None:
        last = self.sightings
        hidden = ~np.isfinite(position).all(axis=1) | ~position.any(axis=1)
        if self._frames_with_bodies < _FIRST_FRAMES:
            # Cameras always jitter. A stream that does not is simulated, and may repeat itself.
            self._frames_with_bodies += not hidden.all()
            self._jitters |= bool((moved[~hidden] > 0).any())
        frozen = (moved == 0) & self._jitters
        fresh = ~hidden & ~frozen
        self._astray ^= fresh & (moved > _reach(time - self._streamed_at))
        self._streamed = np.where(fresh[:, None], position, self._streamed)
        self._streamed_turn = np.where(fresh[:, None], quaternion, self._streamed_turn)
        self._streamed_at = np.where(fresh, time, self._streamed_at)

        # A name that has jumped stays astray until it jumps again. Otherwise the reach, which
        # grows while a body is unseen, would in time let the false pose in.
        gap = time - last.seen_at
        reach = _reach(np.where(self._astray, np.minimum(gap, _SHORT_GAP), gap))
        seen = fresh & ~(length(position - last.position) > reach)
        self._astray = np.where(fresh, ~seen, self._astray)
        doubt = np.zeros(len(seen), dtype=np.int64)
        self._all_seen_at = time if every(seen) else math.nan
        if not every(seen):
            doubt[~seen] = Doubt.JUMPED.value
            doubt[frozen], doubt[hidden] = Doubt.FROZEN.value, Doubt.HIDDEN.value
            if some(unclaimed := fresh & ~seen):
                drones, bodies = self._match_back(position, gap, ~seen, unclaimed)
                source = np.arange(len(seen))
                source[drones], seen[drones], doubt[drones] = bodies, True, Doubt.SWAPPED.value
                position, quaternion = position[source], quaternion[source]
            position = np.where(seen[:, None], position, last.position)
            quaternion = np.where(seen[:, None], quaternion, np.nan)
        handled = seen & (gap > _FLIP_MEMORY) & (position[:, 2] < _WITHIN_REACH_OF_A_HAND)
        quaternion, flipping = self._orientations.screen(time, quaternion, gap, handled)
        doubt[flipping & (doubt == 0)] = Doubt.FLIPPED.value
        velocity = np.where(
            (seen & (gap >= 0))[:, None], _velocity(last, position, gap[:, None]), 0
        )
        seen_at = np.where(seen, time, last.seen_at)
        self.sightings = Sightings(seen_at, position, quaternion, velocity, doubt)

    def _match_back(
        self, position: Floats, gap: Floats, unseen: Flags, unclaimed: Flags
    ) -> tuple[Integers, Integers]:
        """Pair drones with the bodies that carry on their motion under another name."""
        (drones,), (bodies,) = (unseen & (gap < _FLIP_MEMORY)).nonzero(), unclaimed.nonzero()
        cost = length(self.sightings.position[drones, None] - position[bodies])
        rows, columns = linear_sum_assignment(cost)
        near = cost[rows, columns] <= _reach(np.minimum(gap[drones[rows]], _SHORT_GAP))
        return drones[rows[near]], bodies[columns[near]]


class _Orientations:
    """A near-symmetric marker layout has two solutions. Only the one first held steady passes."""

    def __init__(self, count: int) -> None:
        self._held = np.full((count, 4), np.nan)
        self._held_since = np.full(count, np.inf)
        self._flipped_at = np.full(count, -np.inf)
        self._nobody: Flags = np.zeros(count, dtype=bool)
        self._last_restart, self._last_flip = math.inf, -math.inf

    def screen_routine(self, time: float, quaternion: Floats, gap: float) -> tuple[Floats, Flags]:
        """The same as `screen`, and quicker if every orientation has held steady."""
        if time - self._last_restart >= _STEADY and time - self._last_flip >= _FLIP_MEMORY:
            least = math.cos(_allowed_turn(gap) / 2)
            steady = _all_between(least, np.abs(np.vecdot(quaternion, self._held)), math.inf)
            if steady and _all_between(0.99, np.vecdot(quaternion, quaternion), 1.01):
                self._held = quaternion
                return quaternion, self._nobody
        return self.screen(time, quaternion, gap, self._nobody)

    def screen(
        self, time: float, quaternion: Floats, gap: float | Floats, handled: Flags
    ) -> tuple[Floats, Flags]:
        """What may pass, and who has flipped lately. A `handled` body may have been turned."""
        known, allowed = _is_unit(quaternion), _allowed_turn(gap)
        if not some(known):
            return np.full_like(quaternion, np.nan), time - self._flipped_at < _FLIP_MEMORY
        alike = np.abs(np.vecdot(quaternion, self._held))
        flipped = known & ~handled & (alike < np.cos(allowed / 2))
        settled = ~handled & (time - self._held_since >= _STEADY)
        restarts = known & ~settled & (flipped | handled | np.isnan(alike))
        if some(flipped | restarts):
            self._flipped_at[flipped], self._held_since[restarts] = time, time
            self._last_restart, self._last_flip = self._held_since.max(), self._flipped_at.max()
        passes = known & settled & ~flipped
        self._held = np.where((passes | (known & ~settled))[:, None], quaternion, self._held)
        return np.where(passes[:, None], quaternion, np.nan), time - self._flipped_at < _FLIP_MEMORY


def _all_between(low: float, values: Floats, high: float | Floats) -> bool:
    return all(low < value < high for value in values.tolist())


def _reach(interval: float | Floats) -> float | Floats:
    return _SLACK + _TOP_SPEED * interval


def _allowed_turn(interval: float | Floats) -> float | Floats:
    return _TURN_SLACK + _TOP_TURN_RATE * np.fmin(interval, 2 * _SHORT_GAP)


def _is_unit(quaternion: Floats) -> Flags:
    unit: Flags = np.abs(np.vecdot(quaternion, quaternion) - 1.0) < 0.02
    return unit


def _velocity(last: Sightings, position: Floats, gap: float | Floats) -> Floats:
    """A low-passed difference, in a form that frames arriving in a burst cannot blow up."""
    return (_SMOOTHING * last.velocity + position - last.position) / (_SMOOTHING + gap)
