"""How long a condition has held without a break, so that one bad sample decides nothing."""

import numpy as np

from hardware.arrays import Flags, Floats


class Persistence:
    def __init__(self, count: int, since: float = 0.0) -> None:
        self._absent_at = np.full(count, since)

    def update(self, time: float, present: Flags) -> Floats:
        """For each drone, the seconds since the condition was last absent."""
        self._absent_at[~present] = time
        held_for: Floats = time - self._absent_at
        return held_for

    def restart(self, time: float) -> None:
        self._absent_at[:] = time
