"""The ground station's side of the view. Showing a tick never waits for a screen."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable

from hardware.process import Child, Latest
from swarm.flight.orders import Order
from swarm.flight.tick import Request, Tick
from swarm.view.scene import Frame, Scene, headlines
from swarm.view.terminal import Terminal

_FRAME_PERIOD = 1 / 30
_START_TIMEOUT = 30.0
_NEWS = 12
QT_LIBRARIES = (
    "libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)


def screen_available() -> bool:
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(name) for name in hints)


class Display:
    """The window if one is wanted and opens; the terminal's table whenever there is none."""

    def __init__(
        self, scene: Scene, *, window: bool, ask: Callable[[Request | Order], None]
    ) -> None:
        self._scene, self._ask = scene, ask
        self._terminal = Terminal(scene)
        self._news: deque[str] = deque(maxlen=_NEWS)
        self._latest: Latest[tuple[Tick, tuple[str, ...]]] = Latest()
        self._answered, self.window_closed = threading.Event(), threading.Event()
        self._closing = False
        self.has_window = False
        self.warnings: list[str] = []
        self._child = Child("swarm.view.launch:run", scene, self._on_message) if window else None
        if self._child:
            # The buttons must be there before anything flies.
            self._answered.wait(_START_TIMEOUT)
            threading.Thread(target=self._feed, args=(self._child,), daemon=True).start()

    def show(self, tick: Tick) -> None:
        self._terminal.show(tick)
        if self.has_window:
            self._news.extend(headlines(tick))
            self._latest.put((tick, tuple(self._news)))

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        self._terminal.warn(text)
        self._news.append(f"warning: {text}")

    def close(self) -> None:
        self._closing = True
        if self._child:
            self._child.close()
        self._terminal.close()

    def _feed(self, child: Child) -> None:
        while not self.window_closed.wait(_FRAME_PERIOD):
            if latest := self._latest.take(0.0):
                child.send(Frame.of(latest[0], self._scene.names, latest[1]))

    def _on_message(self, message: str | Order | None) -> None:
        """The window says "open", then the operator's requests; None when it is gone."""
        if isinstance(message, Request | Order):
            self._ask(message)
        elif message is not None:
            self.has_window, self._terminal.shows_table = True, False
        else:
            self.window_closed.set()
            if not self.has_window:
                self.warn(
                    "the window cannot open, so the terminal shows the flight. Check the display, "
                    f"and Qt's libraries; on Debian or Ubuntu: sudo apt-get install {QT_LIBRARIES}"
                )
            elif self._scene.live and not self._closing:
                self.warn("the window has closed. The flight goes on; L or Ctrl-C here lands.")
                self.has_window, self._terminal.shows_table = False, True
        self._answered.set()
