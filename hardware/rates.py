"""How often something happens to each drone, from running totals."""

import math

import numpy as np

from hardware.arrays import Floats

_WINDOW = 1.0


class RateMeter:
    def __init__(self, count: int) -> None:
        self._rates, self._totals, self._since = np.zeros(count), np.zeros(count), -math.inf

    def read(self, time: float, totals: Floats) -> Floats:
        """A second, over the last whole window. A total may start again from 0."""
        if time - self._since >= _WINDOW - 1e-9:
            gained = np.where(totals < self._totals, totals, totals - self._totals)
            self._rates = (gained / (time - self._since)).round(1)
            self._totals, self._since = totals.copy(), time
        return self._rates
