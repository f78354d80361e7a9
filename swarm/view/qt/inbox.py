"""From the thread that hears the ground station to the thread that draws."""

import threading
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal

from swarm.view.model.update import Update


class Inbox(QObject):
    """Updates that come faster than they are drawn merge, so the picture is never behind."""

    _arrived = Signal()

    def __init__(self, parent: QObject, receive: Callable[[Update], None]) -> None:
        super().__init__(parent)
        self._receive, self._lock = receive, threading.Lock()
        self._pending: Update | None = None
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def put(self, update: Update) -> None:
        with self._lock:
            earlier = self._pending
            self._pending = update.after(earlier) if earlier else update
        if not earlier:
            self._arrived.emit()

    def _deliver(self) -> None:
        with self._lock:
            update, self._pending = self._pending, None
        if update:
            self._receive(update)
