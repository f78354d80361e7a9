"""The distances that the filter keeps, and how far ahead it looks."""

from typing import NamedTuple

import numpy as np

from hardware.arrays import Floats

MARGIN = 0.03
"""Metres kept on top of every distance, since a drone overshoots a little as it stops."""

ENDLESS = 1e3
"""A height, in metres, that no drone can get over or under."""

BLIND_SIDEWAYS, BLIND_DOWNWARDS = 0.6, 0.8
"""A sinking blind drone's shares of the speed limit: sideways at most, and down at least."""

# The least horizon, in seconds and in ticks. Any shorter, and the filter's loop would ring.
_HORIZON, _HORIZON_TICKS = 0.33, 2.5
_LONG_HORIZON = 1.0
# A drone that is shoved past the margin is called back this many times as hard.
_URGENCY = 4.0


class Limits(NamedTuple):
    radii: Floats
    """Of the ellipsoid round a drone in the air, with the margin."""
    horizon: float
    """A command is safe if the drone could follow it for this long, and then stop."""
    long_horizon: float
    """The same, for clearing the way of a drone that cannot be steered or seen."""
    urgency: float

    @classmethod
    def of(cls, separation: float, downwash: float, rate: float) -> "Limits":
        horizon = max(_HORIZON, _HORIZON_TICKS / rate)
        return cls(
            np.array([separation, separation, downwash]) + MARGIN,
            horizon,
            max(_LONG_HORIZON, horizon),
            (_URGENCY - 1.0) / horizon,
        )

    def retreat(self, intrusion: Floats, slowness: Floats) -> Floats:
        """The extra speed with which a drone backs out, once it has used up the margin."""
        return self.urgency * np.maximum(intrusion - MARGIN, 0.0) / slowness**3
