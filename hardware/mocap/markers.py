"""Which of a cloud of unlabelled markers is which drone.

A drone is picked up on its pad and followed from frame to frame. Every other point is followed
too, as a stray, so that a reflection that was there all along is never taken for a drone that has
gone missing. Wherever two readings are possible, the drone is unseen: a wrong position would be
flown, and a missing one is bridged.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hardware.interfaces import Flags, Floats, Integers

PAD_RADIUS, PAD_HEIGHT = 0.3, 0.25
"""How far from its start, sideways and in height, a marker is picked up."""

# The gate around a prediction: noise, a misjudged speed, and free fall.
_SLACK, _SPEED_ERROR, _GRAVITY = 0.03, 0.3, 9.81
_FOLLOWED_FOR = 0.15
_SMOOTHING = 0.03
# A match is clear if any other is this many times as far, and half the gate more.
_CLEAR = 2.0
# A lost drone coasts, then descends. It is looked for within the first spread, and keeps other
# drones from claiming a marker within the second: metres a second, and metres at most.
_COASTS_FOR = 0.3
_SOUGHT, _FEARED = (0.4, 0.3), (0.6, 1.0)
_SURELY_DOWN = 5.0
_STRAY_SPEED = 2.0
_CONFIRMING_FRAMES = 5
_FLASH_MEMORY, _STRAY_MEMORY = 0.05, 1.0
_FIXTURE_AFTER = 0.3
_MOST_POINTS = 2000

_STRAY = np.dtype(
    [
        ("position", float, 3),
        ("born_at", float),
        ("seen_at", float),
        ("frames", int),
        ("mixed", bool),
    ]
)


class MarkerTracker:
    def __init__(self, starts: Floats) -> None:
        """`starts` is (n, 3)."""
        self._starts = starts
        self._position, self._velocity = np.full_like(starts, np.nan), np.zeros_like(starts)
        self._seen_at = np.full(len(starts), -np.inf)
        self._strays = np.empty(0, _STRAY)

    def identify(self, time: float, points: Floats) -> Floats:
        """Each drone's position in this (k, 3) cloud; NaN for those that are unseen."""
        points = points[np.isfinite(points).all(axis=1)][:_MOST_POINTS]
        found, gap = np.full_like(self._position, np.nan), time - self._seen_at
        drones, taken = self._follow(gap, points)
        found[drones] = points[taken]
        moved = points[taken] - self._position[drones]
        self._velocity[drones] = (_SMOOTHING * self._velocity[drones] + moved) / (
            _SMOOTHING + gap[drones, None]
        )
        self._follow_strays(time, np.delete(points, taken, axis=0))
        if (gap > _FOLLOWED_FOR).any():
            drones, strays = self._adopt(time, gap)
            found[drones], self._velocity[drones] = self._strays["position"][strays], 0.0
            self._strays = np.delete(self._strays, strays)
        seen = np.isfinite(found[:, 0])
        self._position[seen], self._seen_at[seen] = found[seen], time
        return found

    def _follow(self, gap: Floats, points: Floats) -> tuple[Integers, Integers]:
        """Pair the drones seen lately with the points that clearly carry on their motion."""
        drones = np.flatnonzero(gap <= _FOLLOWED_FOR)
        if not len(drones) or not len(points):
            return drones[:0], drones[:0]
        gap, rows = gap[drones], np.arange(len(drones))
        gate = _SLACK + gap * (_SPEED_ERROR + _GRAVITY / 2 * gap)
        # Frames are timed as they arrive, so a drone may be anywhere up to its prediction.
        distance = _from_segments(
            self._position[drones], self._velocity[drones] * gap[:, None], points
        )
        nearest = distance.argmin(axis=1)
        best = distance[rows, nearest]
        others, rivals = distance.copy(), distance[:, nearest]
        others[rows, nearest] = rivals[rows, rows] = np.inf
        runner_up = np.minimum(others.min(axis=1), rivals.min(axis=0))
        fixtures = self._strays[self._strays["seen_at"] - self._strays["born_at"] > _FIXTURE_AFTER]
        if len(fixtures):
            runner_up = np.minimum(
                runner_up, cdist(points[nearest], fixtures["position"]).min(axis=1)
            )
        clear = (best <= gate) & (runner_up > _CLEAR * best + gate / 2)
        return drones[clear], nearest[clear]

    def _follow_strays(self, time: float, points: Floats) -> None:
        strays = self._strays
        memory = np.where(strays["frames"] < _CONFIRMING_FRAMES, _FLASH_MEMORY, _STRAY_MEMORY)
        strays = strays[time - strays["seen_at"] <= memory]
        reach = _SLACK + _STRAY_SPEED * np.minimum(time - strays["seen_at"], _FLASH_MEMORY)
        cost = np.minimum(cdist(strays["position"], points) / reach[:, None], 1.0)
        old, new = linear_sum_assignment(cost)
        near = cost[old, new] < 1.0
        old, new = old[near], new[near]
        strays["position"][old], strays["seen_at"][old] = points[new], time
        strays["frames"][old] += 1
        born = np.zeros(len(points) - len(new), _STRAY)
        born["position"], born["frames"] = np.delete(points, new, axis=0), 1
        born["born_at"] = born["seen_at"] = time
        self._strays = np.concatenate([strays, born])

    def _adopt(self, time: float, gap: Floats) -> tuple[Integers, Integers]:
        """Pair a missing drone with a stray if neither could be paired otherwise."""
        strays = self._strays
        steady = (strays["frames"] >= _CONFIRMING_FRAMES) & (
            time - strays["seen_at"] <= _FLASH_MEMORY
        )
        missing = (gap > _FOLLOWED_FOR)[:, None]
        # What was in view together with a drone is not that drone.
        possible = missing & steady & (strays["born_at"] > self._seen_at[:, None] - _FIXTURE_AFTER)
        on_the_floor = ~(self._position[:, 2] > PAD_HEIGHT)
        near = self._within(gap, *_SOUGHT)
        feared = possible & np.where(on_the_floor[:, None], near, self._within(gap, *_FEARED))
        # Once two drones could be the same marker, only a pad can tell them apart again.
        strays["mixed"] |= feared.sum(axis=0) > 1
        home = possible & (on_the_floor | (gap > _SURELY_DOWN))[:, None] & self._on_pads()
        sought = home | (possible & near & ~strays["mixed"])
        sole = (sought.sum(axis=1) == 1)[:, None] & ((sought | feared).sum(axis=0) == 1)
        drones, adopted = np.nonzero(sought & sole & (strays["seen_at"] == time))
        return drones, adopted

    def _within(self, gap: Floats, speed: float, most: float) -> Flags:
        """(n, strays): which strays each drone may have drifted or come down to."""
        gap = np.minimum(gap, _SURELY_DOWN)[:, None]
        expected = self._position + self._velocity * np.minimum(gap, _COASTS_FOR)
        spread = np.minimum(_SLACK + speed * gap + _SLACK, most)
        points = self._strays["position"]
        rise = points[:, 2] - expected[:, 2:]
        level = (rise <= spread) & (rise >= -spread - _GRAVITY / 2 * gap * gap)
        return np.asarray(level & (cdist(expected[:, :2], points[:, :2]) <= spread))

    def _on_pads(self) -> Flags:
        return on_pads(self._starts, self._strays["position"])


def on_pads(starts: Floats, points: Floats) -> Flags:
    """(n, k): which points stand at each start, and clearly nearer to it than to any other."""
    level = np.abs(points[:, 2] - starts[:, 2:]) <= PAD_HEIGHT
    distance = np.where(level, cdist(starts[:, :2], points[:, :2]), np.inf)
    second = np.sort(distance, axis=0)[1] if len(starts) > 1 else np.inf
    return np.asarray((distance <= PAD_RADIUS) & (_CLEAR * distance < second))


def _from_segments(starts: Floats, ways: Floats, points: Floats) -> Floats:
    """(n, k) distances of the points from the segments."""
    offset = points - starts[:, None]
    along = (offset @ ways[:, :, None]) / ((ways * ways).sum(axis=1) + 1e-12)[:, None, None]
    offset -= np.minimum(np.maximum(along, 0.0), 1.0) * ways[:, None]
    return np.asarray(np.sqrt((offset * offset).sum(axis=2)))
