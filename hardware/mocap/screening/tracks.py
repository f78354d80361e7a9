"""Each drone's velocity, and how well that is known: a Kalman filter on its sightings.

The model is a constant velocity that white acceleration disturbs. It is the same along each axis,
so three numbers hold a drone's covariance.
"""

import math
from typing import Any

import numpy as np

from hardware.arrays import Drones, Flags, Floats, every, length, some
from hardware.mocap.screening.clock import Moment

COASTS_FOR = 0.5
"""A drone takes up a new command within this many seconds. An older velocity says nothing."""

# In m²/s³: accelerations of about 1 m/s² that last a drone's lag of a quarter of a second.
_AGITATION = 0.5
# Metres. Crazyswarm2 allows as much for any cameras, and moving bodies are noisier than still ones.
_LEAST_NOISE = 0.001
# Of a body that has just appeared, in (m/s)².
_UNKNOWN_SPEED = 1.0
# After this many frames that show every drone, one covariance serves for all, which is quicker.
_ALIKE_AFTER = 30
# A sighting that misses by this many metres, and deviations more, is a step and not a motion.
_STEP, _DEVIATIONS = 0.005, 5.0
# A step of over this many metres is withheld for so many seconds, in case it steps back.
_GLITCH, _WITHHELD_FOR = 0.03, 0.05


class Tracks:
    """Times are on the cameras' clock. Positions are NaN before a drone's first sighting."""

    def __init__(self, count: int) -> None:
        self.position, self.velocity = np.full((count, 3), np.nan), np.zeros((count, 3))
        self.seen_at = np.full(count, -np.inf)
        self.all_seen_at = -math.inf
        """The time of the last frame, if it showed every drone."""
        self._covariance = np.ones((3, count, 1))
        """Of the position, of the two together, and of the velocity."""
        self._whole_frames = 0
        self._step: Floats | None = None
        """The last sighting's, if any drone made one."""
        self._trusted_from, self._all_trusted_from = np.full(count, -np.inf), -math.inf

    @property
    def velocity_error(self) -> Floats:
        """One standard deviation along each axis."""
        return np.sqrt(self._covariance[2, :, 0])

    def predicted(self, time: float) -> Floats:
        gap: float | Floats = time - self.all_seen_at
        if gap > COASTS_FOR:
            gap = np.minimum(time - self.seen_at, COASTS_FOR)[:, None]
        return np.asarray(self.position + self.velocity * gap)

    def trusted(self, time: float, found: Flags) -> Flags:
        """All those but the ones that have just stepped aside, which no drone can."""
        return found if time >= self._all_trusted_from else found & (self._trusted_from <= time)

    def update(self, found: Flags, sighting: Floats, moment: Moment, noise: float) -> None:
        """Of `sighting`, only the rows that are `found` are read."""
        gap, whole = moment.time - self.all_seen_at, every(found)
        self._whole_frames = (self._whole_frames + 1) * (whole and gap < COASTS_FOR)
        self.all_seen_at = moment.time if whole else -math.inf
        drones: Drones = slice(None) if whole else found
        sighting, variance = sighting[drones], max(_LEAST_NOISE, noise) ** 2
        agitation = _AGITATION
        if moment.slack:  # a fast body is then further off, and must not be followed any later
            squared_speed = float(np.vecdot(self.velocity, self.velocity).max())
            variance += squared_speed * moment.slack**2
            agitation *= max(squared_speed, 1.0) ** 2
        if self._whole_frames > _ALIKE_AFTER:
            dt, before = gap, self._covariance[:, 0, 0].tolist()
        else:
            dt = self._restart_the_stale(found, sighting, moment.time, variance)
            before = self._covariance[:, drones]
        total, gain, after = _kalman(before, dt, variance, agitation * dt)
        miss = sighting - self.position[drones] - self.velocity[drones] * dt
        if (stepped := self._steps(drones, miss, total, moment.time)) is not None:
            miss[stepped] = 0.0
        self.position[drones] = sighting - variance / total * miss
        self.velocity[drones] += gain * miss
        self._covariance[:, drones] = np.array(after).reshape(3, -1, 1)
        self.seen_at[drones] = moment.time

    def _restart_the_stale(
        self, found: Flags, sighting: Floats, time: float, variance: float
    ) -> Any:
        """Returns the time since each was last seen, as a column; 0 for one that starts anew."""
        gap = time - self.seen_at
        if some(stale := found & (gap > COASTS_FOR)):
            self.position[stale], self.velocity[stale], gap[stale] = (
                sighting[stale[found]],
                0.0,
                0.0,
            )
            self._covariance[:, stale] = np.reshape([variance, 0.0, _UNKNOWN_SPEED], (3, 1, 1))
        return gap[found, None]

    def _steps(self, drones: Drones, miss: Floats, variance: Any, time: float) -> Flags | None:
        """Two misses running in one direction are a real change of speed, as in a bounce."""
        size, before, self._step = length(miss)[:, None], self._step, None
        if not some(odd := size > _STEP + _DEVIATIONS * variance**0.5):
            return None
        self._step = np.zeros_like(self.position)
        self._step[drones], odd, size = miss * odd, odd[:, 0], size[:, 0]
        real = odd & (np.vecdot(miss, before[drones]) > 0 if before is not None else False)
        until = np.where(odd & (size > _GLITCH), time + _WITHHELD_FOR, self._trusted_from[drones])
        self._trusted_from[drones] = np.where(real, time, until)
        self._all_trusted_from = float(self._trusted_from.max())
        return np.asarray(odd & ~real)


def _kalman(covariance: Any, dt: Any, variance: float, agitation: Any) -> tuple[Any, Any, Any]:
    """A miss's variance, its gain on the velocity, and the new covariance. Of numbers or arrays."""
    pp, pv, vv = covariance
    pp = pp + dt * (2 * pv + dt * (vv + agitation / 3))
    pv, total = pv + dt * (vv + agitation / 2), pp + variance
    kept, gain = variance / total, pv / total
    return total, gain, (kept * pp, kept * pv, vv + agitation - gain * pv)
