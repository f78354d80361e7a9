"""Long computations as generators that yield before each piece, such as regrowing a graph.

A flight runs a few pieces in each tick, so that none is late.
"""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")

Work = Generator[None, None, T]


def finish(work: Work[T]) -> T:
    """All at once, for what cannot wait."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: T = end.value
            return result
