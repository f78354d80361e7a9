"""Which drones are falling, as opposed to seeming to in a burst of late frames."""

import numpy as np

from hardware.arrays import Flags, some
from swarm.flight.state.situation import Situation

# A fall is this much faster than any descent that was commanded, and gains speed at over 0.6 g.
_SPEED, _ACCELERATION = 1.5, 6.0
# Free fall takes 11 cm to reach that speed. This much of it must show, in metres.
_HEIGHT = 0.08
# How long after a gap its frames may still be catching up, in seconds.
_CATCHING_UP = 0.2


class Falls:
    """Frames that catch up show any speed, but never a drone lower than it really is.

    So after a gap, a drone must also be well below where its commands would have taken it.
    """

    def __init__(self, count: int) -> None:
        self._reckoned, self._until = np.zeros(count), np.full(count, -np.inf)

    def __call__(self, now: Situation) -> Flags:
        estimate, height = now.estimate, now.estimate.position[:, 2]
        self._reckoned += now.sent[:, 2] * estimate.interval
        if some(predicted := estimate.predicted):
            self._reckoned[predicted] = height[predicted]
            self._until[predicted] = now.time + _CATCHING_UP
        falling: Flags = estimate.sinking > _ACCELERATION
        if some(falling):
            falling &= estimate.velocity[:, 2] < np.minimum(now.sent[:, 2], 0) - _SPEED
            falling &= (now.time > self._until) | (height < self._reckoned - _HEIGHT)
        return falling
