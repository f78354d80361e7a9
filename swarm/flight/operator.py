"""The operator's requests, on their way from any thread to the loop."""

import signal
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from swarm.flight.tick import Request


class Operator:
    def __init__(self) -> None:
        self._requests: deque[Request] = deque()
        self._interrupted = False

    def ask(self, request: Request) -> None:
        self._requests.append(request)

    def take(self) -> tuple[Request, ...]:
        return tuple(self._requests.popleft() for _ in range(len(self._requests)))

    @contextmanager
    def hearing_signals(self) -> Iterator[None]:
        """Ctrl-C, SIGTERM and a closed terminal land the drones; a second Ctrl-C stops them."""
        numbers = [n for n in signal.Signals if n.name in ("SIGINT", "SIGTERM", "SIGHUP")]
        before = {number: signal.signal(number, self._on_signal) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _on_signal(self, number: int, _frame: object) -> None:
        again = number == signal.SIGINT and self._interrupted
        self._interrupted |= number == signal.SIGINT
        self.ask(Request.EMERGENCY_STOP if again else Request.LAND)
