"""How much planning fits in one tick, and planning that goes on in the next.

Pieces of work are counted, not timed, so that a flight does not depend on the computer.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from swarm.flight.state.situation import Situation
from swarm.formation.work import Work

T = TypeVar("T")

Present = Callable[[], Situation]
"""Gives the situation of whichever tick a piece of work runs in."""

# A piece is one route tried, or one choice of anchors, and costs more among more drones. At 100
# drones, one is all that fits beside the new Laplacian of a tick in which the work ends.
_PIECES_A_TICK, _HALVED_AT = 16, 8


class Unfinished(Exception):
    """The tick's effort is spent. Go on with the same work in the next."""


class Effort:
    """The pieces that are left of one tick's."""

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


class Planning(Generic[T]):
    """Work that may span ticks, and must see where the drones are as it goes."""

    def __init__(self, work: Callable[[Present], Work[T]]) -> None:
        self._now: Situation
        self._work = work(lambda: self._now)

    def go_on(self, now: Situation, effort: Effort) -> T:
        self._now = now
        return effort.go_on(self._work)
