"""How long a condition has held without a break, so that one bad sample decides nothing."""

import numpy as np

from hardware.arrays import Flags, Floats

# Nothing is known of the time in which the loop has stalled, so no tick counts for more seconds.
_LONGEST_TICK = 0.25


class Persistence:
    def __init__(self, count: int, since: float = 0.0) -> None:
        self._absent_at, self._time = np.full(count, since), since

    def update(self, time: float, present: Flags) -> Floats:
        """For each drone, the seconds since the condition was last absent."""
        if (unwatched := time - self._time - _LONGEST_TICK) > 0:
            self._absent_at += unwatched + _LONGEST_TICK
        self._absent_at[~present] = self._time = time
        held_for: Floats = time - self._absent_at
        return held_for

    def restart(self, time: float) -> None:
        self._absent_at[:] = self._time = time
