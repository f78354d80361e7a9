"""Events and a live status table on standard error, printed by a thread of their own."""

import contextlib
import math
import threading
from collections import deque

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from swarm.flight.tick import Tick
from swarm.view.keyboard import ORDERS
from swarm.view.keys import HINT
from swarm.view.scene import Frame, Scene, headlines

_PERIOD = 0.25
_CLOSE_TIMEOUT = 2.0


def status_table(scene: Scene, frame: Frame) -> Table:
    hint = f"{HINT}\n{ORDERS}" if scene.live else None
    table = Table("drone", "state", title=frame.clock, caption=hint, box=box.SIMPLE_HEAD)
    for heading in ("x m", "y m", "z m", "error cm", "battery V"):
        table.add_column(heading, justify="right", min_width=5)
    for drone, name in enumerate(scene.names):
        numbers = [*frame.position[drone], frame.errors[drone] * 100, frame.battery[drone]]
        cells = ("–" if math.isnan(number) else f"{number:z.2f}" for number in numbers)
        table.add_row(Text(name), frame.states[drone], *cells)
    return table


class Terminal:
    def __init__(self, scene: Scene) -> None:
        self.shows_table = True
        self._scene = scene
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._tick: Tick | None = None
        self._lines: deque[Text] = deque(maxlen=1000)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def show(self, tick: Tick) -> None:
        self._tick = tick
        self._lines.extend(map(Text, headlines(tick)))

    def warn(self, text: str) -> None:
        self._lines.append(Text(f"warning: {text}", style="yellow"))

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT)

    def _run(self) -> None:
        live = Live(
            console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        # A terminal that has been closed is no reason to trouble the flight.
        with contextlib.suppress(OSError), contextlib.ExitStack() as started:
            closing = False
            while not closing:
                closing = self._closing.wait(_PERIOD)
                while self._lines:
                    self._console.print(self._lines.popleft(), soft_wrap=True)
                if not self.shows_table or self._tick is None:
                    continue
                table = status_table(self._scene, Frame.of(self._tick, self._scene.names))
                if self._console.is_interactive:
                    if not live.is_started:
                        started.enter_context(live)
                    live.update(table, refresh=True)
                elif closing:
                    self._console.print(table)
