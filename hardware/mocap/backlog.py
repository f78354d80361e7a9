"""Timing the frames that were held up on their way, and then arrive in a burst.

Timed as they arrive, they would show the drones first standing still, and then far too fast.
"""

import math

import numpy as np

from hardware.arrays import Floats, length

# A pause this long may have held frames up. Over a longer one a drone may go and come back.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 0.5
# Frames that are further apart than this share of the usual period are no burst.
_BURST_SPACING = 0.75
# Metres by which a body may miss where it would be one frame on: noise, and its acceleration.
_SLACK = 0.01
# The share of each interval in the usual period.
_LEARNING = 0.05


class Backlog:
    def __init__(self) -> None:
        self._arrived_at = self._taken_at = -math.inf
        self._period = 0.01
        self._last = self._before = np.full((1, 3), np.nan)

    def taken_at(self, time: float, position: Floats) -> float:
        """When a frame that arrives now was taken. Its bodies are as streamed, whoever they are.

        After a pause, it is the first of a backlog if no body has moved more than one frame on.
        """
        pause, behind = time - self._arrived_at, self._taken_at < self._arrived_at
        if _SHORTEST_PAUSE < pause < _LONGEST_PAUSE:
            miss = length(position - 2 * self._last + self._before)
            held = bool(np.fmax.reduce(miss) < _SLACK)
        else:
            held = behind and pause < _BURST_SPACING * self._period
            if not behind and pause <= _SHORTEST_PAUSE:
                self._period += _LEARNING * (pause - self._period)
        self._arrived_at, self._last, self._before = time, position, self._last
        self._taken_at = min(self._taken_at + self._period, time) if held else time
        return self._taken_at
