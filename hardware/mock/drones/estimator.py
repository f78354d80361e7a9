"""The on-board state estimate, kept as its error from the truth.

An alpha-beta filter stands in for the Kalman filter. It believes whatever position it is fed,
and without a feed it integrates the accelerometer's bias and drifts away, each drone its own way.
"""

import numpy as np

from hardware.arrays import Flags, Floats, some

BANDWIDTH = 6.0
_FEED_TIMEOUT = 0.3
_HORIZONTAL_BIAS, _VERTICAL_BIAS = 0.128, 0.05
_MAX_VELOCITY_ERROR = 10.0
_RESET_VARIANCE = 100.0
_FIX_VARIANCE = 1e-5
_VARIANCE_GROWTH = 1e-3


class Estimator:
    def __init__(self, position: Floats, bearing: Floats) -> None:
        """The signs and directions in `bearing`, (n, 3), are those of each drone's bias."""
        count = len(position)
        self._bias = np.sign(bearing) * _VERTICAL_BIAS
        self._bias[:, :2] = _HORIZONTAL_BIAS * bearing[:, :2] / np.hypot(*bearing.T[:2])[:, None]
        self.position_error = -position.astype(float)
        self.velocity_error = np.zeros((count, 3))
        self.yaw_error = np.zeros(count)
        self.variance = np.full(count, _RESET_VARIANCE)
        self._unfed = np.full(count, np.inf)

    def reset(self, drone: int, position: Floats, yaw_error: float) -> None:
        self.position_error[drone] = -position
        self.velocity_error[drone] = 0.0
        self.yaw_error[drone] = yaw_error
        self.variance[drone] = _RESET_VARIANCE

    def advance(self, step: float, fed: Flags, fix_error: Floats, fix_yaw_error: Floats) -> None:
        """The fix errors are what was fed minus the truth; yaw is NaN for a position-only fix."""
        self._unfed += step
        starved = self._unfed > _FEED_TIMEOUT
        if some(starved):
            drifted = self.velocity_error[starved] + self._bias[starved] * step
            self.velocity_error[starved] = drifted.clip(-_MAX_VELOCITY_ERROR, _MAX_VELOCITY_ERROR)
            self.variance[starved] += step * 0.1
        self.position_error += self.velocity_error * step
        self.variance += _VARIANCE_GROWTH * step
        if not some(fed):
            return

        interval = np.minimum(self._unfed, _FEED_TIMEOUT)
        alpha = 1.0 - np.exp(-2.0 * BANDWIDTH * interval)
        beta = alpha * alpha / (2.0 - alpha) / interval
        trust = alpha
        if some(lost := self.variance > 1.0):
            trust, beta = np.where(lost, 1.0, alpha), np.where(lost, 0.0, beta)
        innovation = np.where(fed[:, None], fix_error - self.position_error, 0.0)
        self.position_error += trust[:, None] * innovation
        self.velocity_error += beta[:, None] * innovation
        turn = (fix_yaw_error - self.yaw_error + np.pi) % (2 * np.pi) - np.pi
        self.yaw_error += np.where(fed & np.isfinite(turn), alpha * turn, 0.0)
        self.variance = np.where(fed, 1 / (1 / self.variance + 1 / _FIX_VARIANCE), self.variance)
        self._unfed[fed] = 0.0
