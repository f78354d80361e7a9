"""Extra climb for a drone that is too heavy to lift off at the usual command."""

import math

import numpy as np

from hardware import thrust
from hardware.arrays import Floats
from swarm.flight.state.situation import Situation

# A drone of up to 33 g is rising by then, and gets none.
_PATIENCE = 1.0
# In m/s². It asks for full thrust a second later.
_RAMP = 0.6
# Metres above its pad at which a drone has begun to rise.
_RISING = 0.015
# The firmware's integral takes the weight over with this time constant.
_FADE = thrust.PROPORTIONAL / thrust.INTEGRAL
_NEGLIGIBLE = 1e-3


class Boost:
    """It grows while the drone stays down, and then fades, so that the drone does not sink back."""

    def __init__(self, count: int) -> None:
        self._climb, self._active = np.zeros(count), False

    def added_to(self, now: Situation, velocity: Floats) -> Floats:
        fleet, estimate = now.fleet, now.estimate
        if not (self._active or fleet.lifting):
            return velocity
        down = estimate.readings.position[:, 2] < fleet.pad[:, 2] + _RISING
        stuck = down & estimate.seen & (now.time > fleet.lifting_since + _PATIENCE)
        faded = self._climb * math.exp(-estimate.interval / _FADE)
        grown = np.minimum(self._climb + _RAMP * estimate.interval, now.mission.safety.max_speed)
        self._climb = np.where(stuck, grown, faded) * fleet.powered
        self._active = bool(self._climb.max() > _NEGLIGIBLE)
        return velocity + np.outer(self._climb, (0.0, 0.0, 1.0)) if self._active else velocity
