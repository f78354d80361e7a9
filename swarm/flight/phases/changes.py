"""How a phase has its effect: it reads a situation, and yields the changes that it wants."""

from collections.abc import Callable, Iterable, Iterator

from swarm.flight.guidance.guide import Guide
from swarm.flight.safety.responses import Alarm
from swarm.flight.state.situation import Situation
from swarm.flight.state.transitions import Transition
from swarm.flight.tick import Event

Change = Transition | Event | Alarm | Guide
"""The director applies a transition, logs an event, responds to an alarm, and passes on a guide."""

Changes = Iterator[Change]

Task = Callable[[Situation], Iterable[Change]]
"""Its situation stays as it was given. What must see an earlier change is a task of its own."""
