"""Read, step, send: the loop of every flight."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from hardware.interfaces import Backend
from swarm.flight.step import Flight
from swarm.flight.tick import Observation, Tick
from swarm.runtime.operator import Operator


def fly(
    flight: Flight, backend: Backend, times: Iterable[float], operator: Operator
) -> Iterator[Tick]:
    """Yield each tick once its commands are out. Whoever consumes them must not block."""
    for time in times:
        observation = Observation(time, backend.read(time), operator.take())
        decision = flight.step(observation)
        backend.send(decision.commands)
        if decision.mission_time == 0:
            backend.start_clock()
        yield Tick(observation, decision, backend.truth())
        if flight.finished:
            return


@contextmanager
def short_collections() -> Iterator[None]:
    """Hide all that exists so far from the garbage collector. Looking through it takes ticks."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
