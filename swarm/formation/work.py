"""Work that may be too long for one tick, as generators that yield before each piece of it.

Pieces are counted, not timed, so that a flight does not depend on the computer that flies it.
"""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")

Work = Generator[None, None, T]

# A piece is one route tried, or one choice of anchors, and costs more among more drones. At 100
# drones, one is all that fits beside the new Laplacian of a tick in which the work ends.
_PIECES_A_TICK, _HALVED_AT = 16, 8


class Unfinished(Exception):
    """The tick's effort is spent. Go on with the same work in the next."""


class Effort:
    """What is left of one tick's."""

    def __init__(self, drones: int) -> None:
        self._left = max(int(_PIECES_A_TICK / (1 + drones / _HALVED_AT)), 1)

    def go_on(self, work: Work[T]) -> T:
        try:
            while self._left > 0:
                self._left -= 1
                next(work)
        except StopIteration as end:
            result: T = end.value
            return result
        raise Unfinished


def finish(work: Work[T]) -> T:
    """All at once, for what cannot wait."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: T = end.value
            return result
