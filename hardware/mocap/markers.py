"""Which of a cloud of unlabelled markers is which drone.

A drone is picked up on its pad and followed from frame to frame. Every other point is followed
too, as a stray, so that a reflection that was there all along is never taken for a drone that has
gone missing. Wherever two readings are possible, the drone is unseen: a wrong position would be
flown, and a missing one is bridged.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hardware.arrays import Flags, Floats, Integers, rows_of, some

# How far from its start, sideways and in height, a marker is picked up.
_PAD_RADIUS, _PAD_HEIGHT = 0.3, 0.25
# The gate around a prediction: noise, a misjudged speed, and a drone's hardest acceleration.
_SLACK, _SPEED_ERROR, _ACCELERATION, _WIDEST_GATE = 0.025, 0.2, 4.0, 0.15
_GRAVITY = 9.81
_SMOOTHING = 0.04
# A reflection beside a drone may hold its track back for this long. Its course changes more slowly.
_HELD_BACK, _COURSE_SMOOTHING = 0.2, 0.3
# A match is clear if any other is this many times as far, and half the gate more.
_CLEAR = 2.0
_MOST_MISSES, _COASTS_FOR, _SURELY_DOWN = 12, 0.45, 5.0
# A lost drone is looked for within the first spread, and keeps other drones from claiming a marker
# within the second: metres a second, and metres at most.
_SOUGHT, _FEARED = (0.4, 0.3), (0.6, 1.0)
_STRAY_SPEED, _STRAY_REACH = 1.0, 0.045
# A stray's score rises by one in each frame that has it, and falls by two in any other. It needs
# these: to count at all, to be taken for a drone that has only just been lost, and to be taken for
# any other drone or for a fixture.
_NO_FLASH, _STEADY, _LASTING, _TOP_SCORE = 5, 8, 25, 200
_LATELY = 0.08
# A track that has stuck to a reflection leaves its own marker behind, as a stray that was born this
# many metres from it. When the track has missed so many frames, it takes that stray back.
_BESIDE, _ORPHANED = 0.08, 2

LEEWAY = 0.3
"""The metres by which a drone's position may jump when its marker is found again."""
_MOST_POINTS = 2000

_STRAY = np.dtype(
    [
        ("at", float, 3),
        ("born_at", float),
        ("seen_at", float),
        ("score", int),
        ("mixed", bool),
        ("parent", int),
    ]
)


class MarkerTracker:
    def __init__(self, starts: Floats) -> None:
        """`starts` is (n, 3)."""
        self._starts, self._flown = starts, starts[:, 2:] <= _PAD_HEIGHT
        self._position, self._velocity = np.full_like(starts, np.nan), np.zeros_like(starts)
        self._course = np.zeros_like(starts)
        self._seen_at, self._misses = np.full(len(starts), -np.inf), np.zeros(len(starts))
        self._strays = np.empty(0, _STRAY)

    def identify(self, time: float, points: Floats) -> Floats:
        """Each drone's position in a (k, 3) cloud that was taken then; NaN if it is unseen."""
        points = points[np.isfinite(points).all(axis=1)][:_MOST_POINTS]
        found, gap = np.full_like(self._position, np.nan), time - self._seen_at
        followed = (self._misses <= _MOST_MISSES) & (gap <= _COASTS_FOR)
        displaced = self._displaced(gap)
        drones, taken = _unless_by_chance(
            displaced, *self._follow(np.flatnonzero(followed), gap[followed], points)
        )
        found[drones] = points[taken]
        self._update_velocities(drones, points[taken], gap[drones, None])
        self._follow_strays(time, np.delete(points, taken, axis=0), points[taken])
        unseen = np.isnan(found[:, 0])
        for drone in rows_of(
            unseen & ~displaced & (self._misses >= _ORPHANED) & (gap <= _COASTS_FOR)
        ):
            found[drone] = self._take_back(time, drone)
        if some(lost := ~followed & np.isnan(found[:, 0])):
            drones, strays = _unless_by_chance(
                displaced, *self._adopt(time, lost, np.isnan(found[:, 0]))
            )
            found[drones] = self._strays["at"][strays]
            self._velocity[drones] *= gap[drones, None] <= _COASTS_FOR
            self._course[drones] *= gap[drones, None] <= _COASTS_FOR
            self._strays = np.delete(self._strays, strays)
        seen = np.isfinite(found[:, 0])
        self._position[seen], self._seen_at[seen] = found[seen], time
        self._misses = np.where(seen, 0, self._misses + 1)
        return found

    def _displaced(self, gap: Floats) -> Flags:
        """The missing drones, if they are most, and as many markers have turned up elsewhere."""
        recent = gap < _SURELY_DOWN
        count = np.count_nonzero(missing := recent & (self._misses > 0))
        if count < 2 or 2 * count <= np.count_nonzero(recent):
            return np.zeros_like(missing)
        new = (self._strays["born_at"] > self._seen_at[missing].min()) & (self._strays["score"] > 1)
        return np.asarray(missing & (np.count_nonzero(new) >= count))

    def _follow(self, drones: Integers, gap: Floats, points: Floats) -> tuple[Integers, Integers]:
        """Pair these drones with the points that clearly carry on their motion."""
        if not len(drones) or not len(points):
            return drones[:0], drones[:0]
        gate = np.minimum(_SLACK + gap * (_SPEED_ERROR + _ACCELERATION / 2 * gap), _WIDEST_GATE)
        # A drone may have braked, so it may be anywhere up to its prediction.
        ways = self._velocity[drones] * gap[:, None]
        distance, rows = _from_segments(self._position[drones], ways, points), np.arange(len(gap))
        nearest = distance.argmin(axis=1)
        best, rivals = distance[rows, nearest], distance[:, nearest]
        distance[rows, nearest] = rivals[rows, rows] = np.inf
        fixtures = self._strays["at"][self._strays["score"] >= _LASTING]
        runner_up = np.vstack([distance.T, rivals, cdist(fixtures, points[nearest])]).min(axis=0)
        clear = (best <= gate) & (runner_up > _CLEAR * best + gate / 2)
        return drones[clear], nearest[clear]

    def _update_velocities(self, drones: Integers, points: Floats, elapsed: Floats) -> None:
        """No faster than a drone can, so that one false point does not throw the prediction."""
        surprise = points - self._position[drones] - self._velocity[drones] * elapsed
        most = _GRAVITY * elapsed
        self._velocity[drones] += np.minimum(
            np.maximum(surprise / (_SMOOTHING + elapsed), -most), most
        )
        share = elapsed / (_COURSE_SMOOTHING + elapsed)
        self._course[drones] += share * (self._velocity[drones] - self._course[drones])

    def _follow_strays(self, time: float, points: Floats, drones: Floats) -> None:
        strays, unseen = self._strays, time - self._strays["seen_at"]
        reach = np.minimum(_SLACK + _STRAY_SPEED * unseen, _STRAY_REACH)
        cost = np.minimum(cdist(strays["at"], points) / reach[:, None], 1.0)
        old, new = linear_sum_assignment(cost)
        near = cost[old, new] < 1.0
        old, new = old[near], new[near]
        change = np.full(len(strays), -2)
        # One that has vanished where a drone is was that drone's marker, while it was in doubt.
        change[cdist(strays["at"], drones).min(axis=1, initial=np.inf) < 2 * _SLACK] = -_TOP_SCORE
        change[old], strays["at"][old], strays["seen_at"][old] = 1, points[new], time
        strays["score"] = np.minimum(strays["score"] + change, _TOP_SCORE)
        born = np.zeros(len(points) - len(new), _STRAY)
        born["at"], born["score"] = np.delete(points, new, axis=0), 1
        if len(born):
            distance = cdist(born["at"], self._position)
            beside, alone = distance < _BESIDE, (distance < 2 * _BESIDE).sum(axis=1) == 1
            born["parent"] = np.where(beside.any(axis=1) & alone, beside.argmax(axis=1), -1)
        born["born_at"] = born["seen_at"] = time
        self._strays = np.concatenate([strays[strays["score"] > 0], born])

    def _take_back(self, time: float, drone: int) -> Floats:
        """The one steady stray that has lately left this drone's track; NaN if there is none."""
        strays = self._strays
        own = (strays["parent"] == drone) & (strays["born_at"] > self._seen_at[drone] - _COASTS_FOR)
        own &= (strays["score"] >= _STEADY) & (strays["seen_at"] == time)
        if np.count_nonzero(own) != 1:
            return np.full(3, np.nan)
        self._strays = strays[~own]
        return np.asarray(strays["at"][own][0])

    def _adopt(self, time: float, lost: Flags, unseen: Flags) -> tuple[Integers, Integers]:
        """Pair a lost drone with a stray if neither could be paired otherwise."""
        strays, gap = self._strays, (time - self._seen_at)[:, None]
        present = (strays["score"] >= _NO_FLASH) & (time - strays["seen_at"] <= _LATELY)
        # What was in view for long together with a drone is not that drone.
        newer = strays["born_at"] > self._seen_at[:, None] - _COASTS_FOR
        down = gap > _SURELY_DOWN
        possible = unseen[:, None] & present & newer
        possible &= ~(down & self._flown & (strays["at"][:, 2] > _PAD_HEIGHT))
        standing = ~(self._position[:, 2:] > _PAD_HEIGHT)
        near = self._within(gap, *_SOUGHT)
        feared = possible & np.where(standing, near, self._within(gap, *_FEARED))
        # Once two lost drones could be the same marker, only a pad can tell them apart again.
        strays["mixed"] |= feared[lost].sum(axis=0) > 1
        possible &= lost[:, None]
        home = possible & (standing | down) & on_pads(self._starts, strays["at"])
        # A drone that has long been down has no claim to what is put on another's pad.
        elsewhere = ~(down & home.any(axis=0))
        sought = home | (possible & near & ~strays["mixed"] & elsewhere)
        feared &= elsewhere
        sole = (sought.sum(axis=1) == 1)[:, None] & ((sought | feared).sum(axis=0) == 1)
        proven = strays["score"] >= np.where(gap <= _COASTS_FOR, _STEADY, _LASTING)
        drones, adopted = np.nonzero(sought & sole & proven & (strays["seen_at"] == time))
        return drones, adopted

    def _within(self, gap: Floats, speed: float, most: float) -> Flags:
        """(n, strays): which strays each drone may have drifted or come down to."""
        gap, points = np.minimum(gap, _SURELY_DOWN), self._strays["at"]
        ways = self._velocity * np.minimum(gap, _COASTS_FOR)
        spread = np.minimum(2 * _SLACK + speed * gap, most)
        rise = points[:, 2] - self._position[:, 2:]
        play = spread + _STRAY_SPEED * np.minimum(gap, _COASTS_FOR) + np.abs(ways[:, 2:])
        level = (rise <= play) & (rise >= -play - _GRAVITY / 2 * gap * gap)
        onwards = self._course * (np.minimum(gap, _COASTS_FOR) + _HELD_BACK)
        sideways = np.minimum(
            _from_segments(self._position[:, :2], ways[:, :2], points[:, :2]),
            _from_segments(self._position[:, :2], onwards[:, :2], points[:, :2]),
        )
        return np.asarray(level & (sideways <= spread))


def _unless_by_chance(
    displaced: Flags, drones: Integers, points: Integers
) -> tuple[Integers, Integers]:
    """If the whole cloud has moved, a few markers fit by chance. So most must fit, or none does."""
    if 2 * np.count_nonzero(doubtful := displaced[drones]) > np.count_nonzero(displaced):
        return drones, points
    return drones[~doubtful], points[~doubtful]


def on_pads(starts: Floats, points: Floats) -> Flags:
    """(n, k): which points stand at each start, and clearly nearer to it than to any other."""
    level = np.abs(points[:, 2] - starts[:, 2:]) <= _PAD_HEIGHT
    distance = np.where(level, cdist(starts[:, :2], points[:, :2]), np.inf)
    second = np.sort(distance, axis=0)[1] if len(starts) > 1 else np.inf
    return np.asarray((distance <= _PAD_RADIUS) & (_CLEAR * distance < second))


def _from_segments(starts: Floats, ways: Floats, points: Floats) -> Floats:
    """(n, k) distances of the points from the segments."""
    offset = points - starts[:, None]
    along = (offset @ ways[:, :, None]) / ((ways * ways).sum(axis=1) + 1e-12)[:, None, None]
    offset -= np.minimum(np.maximum(along, 0.0), 1.0) * ways[:, None]
    return np.asarray(np.sqrt((offset * offset).sum(axis=2)))
