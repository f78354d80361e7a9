"""The window: two views of the room, the tracking errors, the news and two buttons."""

from collections import deque
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from swarm.flight.orders import Order
from swarm.flight.tick import Request
from swarm.view.keyboard import ORDERS, Keyboard
from swarm.view.room import KEY, RoomView, colour
from swarm.view.scene import Frame, Scene

_TRAIL = 8.0
_HISTORY = 60.0
_SAMPLE = 0.1
_KEYS: dict[int, Request] = {
    Qt.Key.Key_L: Request.LAND,
    Qt.Key.Key_Space: Request.EMERGENCY_STOP,
    Qt.Key.Key_Escape: Request.EMERGENCY_STOP,
}
_ARROWS: dict[int, str] = {
    Qt.Key.Key_Up: "up",
    Qt.Key.Key_Down: "down",
    Qt.Key.Key_Left: "left",
    Qt.Key.Key_Right: "right",
}
_STYLE = """
    QWidget { background: white; color: #222; }
    QPlainTextEdit { border: 1px solid #ccc; }
    QLabel#clock { font-size: 18px; font-weight: bold; }
    QPushButton { color: white; font-size: 16px; font-weight: bold; padding: 14px; border: none; }
    QPushButton#land { background: #1f5fa8; }
    QPushButton#emergency-stop { background: #c62828; }
    QPushButton#land:pressed, QPushButton#emergency-stop:pressed { background: #222; }
"""


class Window(QWidget):
    def __init__(self, scene: Scene, ask: Callable[[Request | Order], None]) -> None:
        super().__init__()
        pg.setConfigOptions(background="w", foreground="#333333", antialias=True)
        self.setWindowTitle(f"swarm: {scene.title}")
        self.setStyleSheet(_STYLE)
        self.resize(1280, 700)
        self._history: deque[Frame] = deque(maxlen=round(_HISTORY / _SAMPLE))
        self._shown_news: tuple[str, ...] = ()
        self._ask, self._keyboard = ask, Keyboard(scene)

        top, side, errors = (pg.PlotWidget(enableMenu=False) for _ in range(3))
        self.top = RoomView(top.getPlotItem(), scene, up=1)
        self.side = RoomView(side.getPlotItem(), scene, up=2)
        self._errors = errors.getPlotItem()
        self._errors.setLabels(bottom="mission time (s)", left="tracking error (cm)")
        self._errors.getAxis("left").enableAutoSIPrefix(False)
        self._errors.showGrid(y=True, alpha=0.15)
        self.curves = [pg.PlotCurveItem(pen=colour(i)) for i in range(len(scene.names))]
        for curve in self.curves:
            self._errors.addItem(curve)
        self.clock = QLabel("waiting")
        self.clock.setObjectName("clock")
        self.news = QPlainTextEdit(readOnly=True)
        self.land = _button("Land (L)", Request.LAND, ask)
        self.stop = _button("Emergency stop (Space)", Request.EMERGENCY_STOP, ask)

        room, panel, buttons = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        room.addWidget(top, 5)
        room.addWidget(side, 3)
        room.addWidget(QLabel(KEY, alignment=Qt.AlignmentFlag.AlignCenter))
        panel.addWidget(self.clock)
        panel.addWidget(errors, 5)
        panel.addWidget(self.news, 3)
        if scene.live:
            panel.addWidget(QLabel(ORDERS, wordWrap=True))
            buttons.addWidget(self.land)
            buttons.addWidget(self.stop)
            panel.addLayout(buttons)
        columns = QHBoxLayout(self)
        columns.addLayout(room, 13)
        columns.addLayout(panel, 7)
        # No part may take the focus, or it would swallow the emergency stop's key.
        for part in self.findChildren(QWidget):
            part.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = "" if event.isAutoRepeat() else _ARROWS.get(event.key(), event.text())
        if request := _KEYS.get(event.key()) or (self._keyboard.press(key) if key else None):
            self._ask(request)

    def display(self, frame: Frame) -> None:
        if not self._history or frame.time - self._history[-1].time >= _SAMPLE - 1e-9:
            self._history.append(frame)
            self._plot_errors()
        recent = [old.position for old in self._history if frame.time - old.time < _TRAIL]
        trails = np.array([*recent, frame.position])
        self.top.display(frame, trails)
        self.side.display(frame, trails)
        self.clock.setText(frame.clock)
        if frame.news != self._shown_news:
            self._shown_news = frame.news
            self.news.setPlainText("\n".join(line.strip() for line in reversed(frame.news)))

    def _plot_errors(self) -> None:
        timed = [old for old in self._history if old.mission_time is not None]
        times = np.array([old.mission_time for old in timed] or [0.0])
        errors = 100 * np.array([old.errors for old in timed] or [self._history[-1].errors])
        for curve, values in zip(self.curves, errors.T, strict=True):
            curve.setData(times, values, connect="finite")
        self._errors.setRange(
            xRange=(times[0], max(times[-1], times[0] + 10.0)),
            yRange=(0.0, errors.max(initial=3.0, where=np.isfinite(errors))),
        )


def _button(text: str, request: Request, ask: Callable[[Request], None]) -> QPushButton:
    button = QPushButton(text)
    button.setObjectName(request.value)
    # A hurried hand need not release it in place.
    button.pressed.connect(lambda: ask(request))
    return button
