"""Bounded integral action, which takes out what drag or a steady draught costs a drone.

A drone that is sent u should fly at w = u / (1 + lag·s). What its velocity v falls short by is
smoothed into a trim b, which is added to its next commands:

    b = (w − v) / (1 + s / (3·integral))³        ‖b‖ ≤ max_trim

b is itself part of u, so it grows at about `integral` times the error that remains, until none
does. u is the command as it went out, after the filter, so a drone that is held back does not wind
up. Only a drone's own commands and motion are used, so this suits every law.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.arrays import Flags, Floats
from swarm.control.gains import Gains
from swarm.control.tracking import SIDEWAYS, Links, lagged, limit_speed

# With fewer, the trim stiffens the position loop where it rings, and a brisk, late drone swings.
_STAGES = 3


def smoothing(s: NDArray[Any], gains: Gains) -> NDArray[Any]:
    """b / (w − v) at these complex frequencies."""
    corner = _STAGES * gains.integral
    return np.asarray((corner / (corner + s)) ** _STAGES)


class Trim:
    def __init__(self, count: int) -> None:
        self._expected = np.zeros((count, 3))
        self._stages = np.zeros((1 + _STAGES, count, 3))
        """The shortfall, and then ever smoother forms of it."""

    @property
    def last(self) -> Floats:
        trim: Floats = self._stages[-1]
        return trim

    def update(
        self,
        sent: Floats,
        motion: Floats,
        flying: Flags,
        interval: float,
        gains: Gains,
        links: Links,
    ) -> Floats:
        """b, (n, 3). It starts from zero whenever a drone starts `flying`."""
        stages = self._stages
        self._expected = lagged(self._expected, sent, interval, links.lag)
        active = flying[:, None] * SIDEWAYS
        stages[0] = limit_speed((self._expected - motion) * active, gains.max_trim)
        pace = links.share * -math.expm1(-_STAGES * gains.integral * interval)
        stages[1:] += (stages[:-1] - stages[1:]) * pace
        stages *= active
        return np.array(stages[-1])
