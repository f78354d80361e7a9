"""What sets one drone of a fleet apart from the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hardware.arrays import Floats
from hardware.mock.noise import Noise
from hardware.scenario import MockSettings

# A Crazyflie 2.1 with a marker deck, in grams.
_MASS = 33.0
# Standard deviations, as shares: of the mass, the gain, the lag and the drift.
_SPREADS = np.array([0.03, 0.03, 0.05, 0.15])
_GYRO_BIAS = np.radians(0.1)
_MOST_DEVIATIONS = 2.0


class Individuals(NamedTuple):
    """A row for each drone. Only the `measured` model has differences."""

    mass: Floats
    gain: Floats
    lag: Floats
    drift: Floats
    gyro_bias: Floats
    """In rad/s. It turns the heading of a drone that is fed no orientation."""

    @classmethod
    def of(cls, names: Sequence[str], settings: MockSettings) -> "Individuals":
        """A mass that is given has been weighed, and is kept as it is."""
        draws = Noise(settings.seed, "individuals", names, 5).draw()
        draws = draws.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS) * (settings.model == "measured")
        usual = np.array([_MASS, settings.gain, settings.lag, settings.drift])
        mass, gain, lag, drift = (usual * (1.0 + _SPREADS * draws[:, :4])).T
        given = settings.mass if isinstance(settings.mass, dict) else None
        weighed = [settings.mass if given is None else given.get(name) for name in names]
        mass = np.array([grams or drawn for grams, drawn in zip(weighed, mass, strict=True)])
        return cls(mass, gain, lag, drift, _GYRO_BIAS * draws[:, 4])
