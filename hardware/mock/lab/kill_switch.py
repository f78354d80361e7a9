"""A microcontroller's kill switch, on a pseudo-terminal. Not on Windows."""

import contextlib
import os
import pty
import threading
import tty

from hardware.kill_switch import HEARTBEAT, KILL

_PERIOD = 0.05


class VirtualSwitch:
    def __init__(self) -> None:
        self._board, self._socket = pty.openpty()
        tty.setraw(self._socket)
        os.set_blocking(self._board, False)
        self.port = os.ttyname(self._socket)
        self._message = HEARTBEAT
        self._sending, self._unplugged = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._thread.start()

    def press(self) -> None:
        self._send(KILL)

    def fall_silent(self) -> None:
        self._send(b"")

    def close(self) -> None:
        """Pull the plug."""
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._board)
            os.close(self._socket)

    def _beat(self) -> None:
        while not self._unplugged.wait(_PERIOD):
            self._send()

    def _send(self, from_now_on: bytes | None = None) -> None:
        with self._sending, contextlib.suppress(BlockingIOError):
            self._message = self._message if from_now_on is None else from_now_on
            os.write(self._board, self._message)
