"""Quicker forms of what every tick asks of numpy. With few drones, its calls are all the cost."""

import numpy as np

from hardware.interfaces import Flags, Floats


def length(vectors: Floats) -> Floats:
    """Along the last axis."""
    lengths: Floats = np.sqrt(np.add.reduce(vectors * vectors, axis=-1))
    return lengths


def some(flags: Flags) -> bool:
    return bool(np.count_nonzero(flags))


def every(flags: Flags) -> bool:
    return bool(np.count_nonzero(flags) == flags.size)


def rows_of(flags: Flags) -> list[int]:
    rows: list[int] = flags.nonzero()[0].tolist()
    return rows
