"""How late each drone answers, learnt in flight by least squares on u ≈ a·v + lag·v̇, sideways.

u is the command that went out and v the measured velocity, both smoothed alike.
"""

import math

import numpy as np

from hardware.arrays import Flags, Floats, some

# Each of the two smoothing stages, in seconds.
_SMOOTHING = 0.15
# A gust moves a drone first and its command after, which says nothing of its lag. Real drones'
# gusts, of up to 3 cm/s, accelerate them by less than this, in m/s².
_BRISK = 0.15
# How long a drone must have been in good order, for the smoothing to forget that it was not.
_SETTLED = 1.0
# A command that misses u by more than this, in m/s, counts for less: the drone has been pushed.
_OUTLIER = 0.15
# Seconds of brisk flight that are remembered.
_MEMORY = 10.0
# The prior weighs as much as 1 s at 0.1 m/s for a, and 1 s of barely brisk flight for the lag.
_PRIOR = np.array([0.1, _BRISK]) ** 2
_SHORTEST, _LONGEST = 0.1, 0.8


class Lags:
    def __init__(self, count: int, prior: float) -> None:
        self._smoothed = np.zeros((2, 2, count, 2))
        """Once and twice, of u and v."""
        self._unsound_at = np.zeros(count)
        self._prior = np.array([1.0, prior])
        self._fit = np.tile(self._prior, (count, 1))
        self._sums = np.zeros((count, 2, 3))
        """Of v and v̇, each times v, v̇ and u."""
        self._lags = np.full(count, np.nan)

    def update(
        self, time: float, interval: float, sent: Floats, motion: Floats, sound: Flags
    ) -> Floats:
        """NaN for a drone that has shown nothing yet. A new array means that some have changed."""
        once, twice = self._smoothed
        share = -math.expm1(-interval / _SMOOTHING)
        once[0] += (sent[:, :2] - once[0]) * share
        once[1] += (motion[:, :2] - once[1]) * share
        change = (once - twice) * share
        twice += change
        self._unsound_at[~sound] = time
        brisk = np.hypot(*change[1].T) > _BRISK * interval
        if some(brisk) and some(telling := brisk & (self._unsound_at < time - _SETTLED)):
            command, velocity = (twice - change / 2)[:, telling]
            terms = np.stack([velocity, change[1, telling] / interval, command], axis=1)
            self._learn(telling, terms, interval)
        return self._lags

    def _learn(self, drones: Flags, terms: Floats, interval: float) -> None:
        miss = np.hypot(*(terms[:, 2] - (self._fit[drones, None] @ terms[:, :2])[:, 0]).T)
        weight = interval / (1 + (miss / _OUTLIER) ** 2) ** 2
        products = terms[:, :2] @ terms.transpose(0, 2, 1) * weight[:, None, None]
        self._sums[drones] = sums = self._sums[drones] * math.exp(-interval / _MEMORY) + products
        known = sums[..., 2] + _PRIOR * self._prior
        fit = np.linalg.solve(sums[..., :2] + np.diag(_PRIOR), known[..., None])[..., 0]
        self._fit[drones], self._lags = fit, self._lags.copy()
        self._lags[drones] = fit[:, 1].clip(_SHORTEST, _LONGEST)
