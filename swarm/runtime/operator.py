"""The operator's requests, on their way from any thread to the loop."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from swarm.flight.orders import Order
from swarm.flight.tick import Request

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP")


class Operator:
    """An emergency stop does not wait for the loop: `stop_motors` is called at once."""

    def __init__(self, stop_motors: Callable[[], None] = lambda: None) -> None:
        self._stop_motors = stop_motors
        self._requests: deque[Request | Order] = deque()
        self._interrupted = False

    def ask(self, request: Request | Order) -> None:
        if request in (Request.EMERGENCY_STOP, Request.KILL_SWITCH):
            self._stop_motors()
        self._requests.append(request)

    def take(self) -> tuple[Request | Order, ...]:
        return tuple(self._requests.popleft() for _ in range(len(self._requests)))

    @contextmanager
    def hearing_signals(self) -> Iterator[None]:
        """A signal that would end or suspend the program lands the drones.

        A second Ctrl-C stops their motors.
        """
        numbers = [number for number in signal.Signals if number.name in _SIGNALS]
        if threading.current_thread() is not threading.main_thread():
            numbers = []  # only the main thread may ask for them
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
