"""Damping on a drone's own velocity, which stiffens it against gusts and hides its slow tail.

A drone that is asked for u should fly at w = u / (1 + lag·s). It is sent

    u + damping·(w − v)        at most max_trim more, and sideways only

u is the command as it went out, less what the trim and the damping had added. So where the filter
holds a drone back, the damping helps the filter. It uses only a drone's own commands and motion,
so it suits every law.
"""

import numpy as np

from hardware.arrays import Flags, Floats
from swarm.control.gains import Gains
from swarm.control.tracking import SIDEWAYS, Links, lagged, limit_speed


class Damping:
    def __init__(self, count: int) -> None:
        self._expected, self._added = np.zeros((2, count, 3))

    def update(
        self,
        untrimmed: Floats,
        motion: Floats,
        flying: Flags,
        interval: float,
        gains: Gains,
        links: Links,
    ) -> Floats:
        """(n, 3), to add to this tick's commands. `untrimmed` are the last tick's."""
        self._expected = lagged(self._expected, untrimmed - self._added, interval, links.lag)
        shortfall = (self._expected - motion) * (flying[:, None] * SIDEWAYS)
        self._added = limit_speed(links.share * gains.damping * shortfall, gains.max_trim)
        return self._added
