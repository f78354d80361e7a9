"""The motion of wands, by a critically damped alpha-beta-gamma filter on their positions.

A wand is a leader that is tracked and not commanded, so nothing else says how it will move.
"""

import math
from typing import NamedTuple

import numpy as np

from hardware.arrays import Flags, Floats

# Any higher and the mocap's noise, differentiated twice, shows in the followers' commands.
_BANDWIDTH = 10.0


class WandMotion(NamedTuple):
    motion: Floats
    """(3, wands, 3): position, velocity and acceleration. One that is unseen is at rest."""
    seen: Flags

    @classmethod
    def unknown(cls, count: int) -> "WandMotion":
        return cls(np.zeros((3, count, 3)), np.zeros(count, dtype=bool))


def advance(before: WandMotion, measured: Floats, seen: Flags, step: float) -> WandMotion:
    motion = before.motion.copy()
    if step > 0:
        kept = math.exp(-_BANDWIDTH * step)
        gains = [1 - kept**3, 1.5 * (1 - kept) ** 2 * (1 + kept) / step, (1 - kept) ** 3 / step**2]
        onward = np.array([[1, step, step * step / 2], [0, 1, step], [0, 0, 1]])
        predicted = np.tensordot(onward, motion, 1)
        motion = predicted + np.multiply.outer(gains, measured - predicted[0])
    at_rest = ~(seen & before.seen)
    motion[:, at_rest] = np.multiply.outer([1.0, 0.0, 0.0], measured[at_rest])
    return WandMotion(motion, seen)
