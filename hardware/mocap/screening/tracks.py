"""Each drone's velocity, and how well that is known: a Kalman filter on its sightings.

The model is a constant velocity that white acceleration disturbs. It is the same along each axis,
so three numbers hold a drone's covariance.
"""

import numpy as np

from hardware.arrays import Drones, Flags, Floats, length, some
from hardware.mocap.screening.clock import Moment

COASTS_FOR = 0.5
"""A drone takes up a new command within this many seconds. An older velocity says nothing."""

# In m²/s³: accelerations of about 1 m/s² that last a drone's lag of a quarter of a second.
_AGITATION = 0.5
# Metres. Crazyswarm2 allows as much for any cameras, and moving bodies are noisier than still ones.
_LEAST_NOISE = 0.001
# Of a body that has just appeared, in (m/s)².
_UNKNOWN_SPEED = 1.0
# A sighting that misses by this many metres, and deviations more, is a step and not a motion.
_STEP, _DEVIATIONS = 0.005, 5.0
# A step of over this many metres is withheld for so many seconds, in case it steps back.
_GLITCH, _WITHHELD_FOR = 0.03, 0.05


class Tracks:
    """Times are on the cameras' clock. Positions are NaN before a drone's first sighting."""

    def __init__(self, count: int) -> None:
        self.position, self.velocity = np.full((count, 3), np.nan), np.zeros((count, 3))
        self.seen_at = np.full(count, -np.inf)
        self._covariance = np.ones((3, count))
        """Of the position, of the two together, and of the velocity."""
        self._step: Floats | None = None
        """The last sighting's, if any drone made one."""
        self._trusted_from = np.full(count, -np.inf)

    @property
    def velocity_error(self) -> Floats:
        """One standard deviation along each axis."""
        return np.sqrt(self._covariance[2])

    def predicted(self, time: float) -> Floats:
        return self.position + self.velocity * np.minimum(time - self.seen_at, COASTS_FOR)[:, None]

    def trusted(self, time: float) -> Flags:
        """All but those that have just stepped aside, which no drone can."""
        return self._trusted_from <= time

    def update(self, drones: Drones, sighting: Floats, moment: Moment, noise: Floats) -> None:
        """`sighting` and `noise` have a row for each of those drones."""
        gap, velocity = moment.time - self.seen_at[drones], self.velocity[drones]
        dt, (pp, pv, vv) = np.minimum(gap, COASTS_FOR), self._covariance[:, drones]
        variance, agitation = np.fmax(noise, _LEAST_NOISE) ** 2, _AGITATION * dt
        if moment.slack:
            variance = variance + np.vecdot(velocity, velocity) * moment.slack**2
        pp = pp + dt * (2 * pv + dt * (vv + agitation / 3))
        pv, vv = pv + dt * (vv + agitation / 2), vv + agitation
        total, miss = pp + variance, sighting - self.position[drones] - velocity * dt[:, None]
        kept, gain = variance / total, pv / total
        if some(anew := gap > COASTS_FOR):
            miss[anew] = velocity[anew] = pv[anew] = gain[anew] = 0.0
            pp[anew], vv[anew] = total[anew], _UNKNOWN_SPEED
        if (stepped := self._steps(drones, miss, total, moment.time)) is not None:
            miss[stepped] = 0.0
        self.position[drones] = sighting - kept[:, None] * miss
        self.velocity[drones] = velocity + gain[:, None] * miss
        self._covariance[:, drones] = kept * pp, kept * pv, vv - gain * pv
        self.seen_at[drones] = moment.time

    def _steps(self, drones: Drones, miss: Floats, variance: Floats, time: float) -> Flags | None:
        """Two misses running in one direction are a real change of speed, as in a bounce."""
        size, before, self._step = length(miss), self._step, None
        if not some(odd := size > _STEP + _DEVIATIONS * np.sqrt(variance)):
            return None
        self._step = np.zeros_like(self.position)
        self._step[drones] = miss * odd[:, None]
        real = odd & (np.vecdot(miss, before[drones]) > 0 if before is not None else False)
        until = np.where(odd & (size > _GLITCH), time + _WITHHELD_FOR, self._trusted_from[drones])
        self._trusted_from[drones] = np.where(real, time, until)
        return odd & ~real
