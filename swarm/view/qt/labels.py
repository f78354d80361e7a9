"""The drones' names in a view of the room. One that would cover something is left out."""

import math
import time
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QStaticText

from hardware.arrays import Floats
from swarm.presentation.palette import colour
from swarm.presentation.plain_text import printable

_WIDEST, _SYMBOL, _RING = 90, 8.0, 15.0
_SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]])
_MOST = 100
_REARRANGE_AFTER = 0.25


class Labels:
    def __init__(self, names: Sequence[str]) -> None:
        self._font = QFont()
        self._font.setPixelSize(11)
        metrics = QFontMetrics(self._font)
        texts = [
            metrics.elidedText(printable(n), Qt.TextElideMode.ElideMiddle, _WIDEST) for n in names
        ]
        self._halves = np.array([[metrics.horizontalAdvance(t) + 2, 11] for t in texts]) / 2
        self._texts = [QStaticText(text.replace("\n", " ")) for text in texts]
        for text in self._texts:
            text.setTextFormat(Qt.TextFormat.PlainText)
        self._inks = [QColor(colour(drone)).darker(120) for drone in range(len(names))]
        self.points: Floats = np.empty((0, 2))
        self._first: int | None = None
        self._arranged_for, self._arranged_at = np.empty((0, 2)), 0.0
        self.offsets: dict[int, Floats] = {}
        """From each named drone to the middle of its name, in pixels."""

    def place(self, position: Floats, first: int | None) -> None:
        """The name of `first` is never left out."""
        if first != self._first:
            self._arranged_for = np.empty((0, 2))
        self.points, self._first = position, first

    def paint(self, painter: QPainter, pixels: Floats) -> None:
        if self._outdated(pixels):
            self._arrange(pixels)
        painter.setFont(self._font)
        named = list(self.offsets)
        corners = (
            pixels[named] - self._halves[named] + np.reshape([*self.offsets.values()], (-1, 2))
        )
        for drone, (x, y) in zip(named, corners.tolist(), strict=True):
            if math.isfinite(x):
                painter.setPen(self._inks[drone])
                painter.drawStaticText(QPointF(x + 1, y - 1), self._texts[drone])

    def _outdated(self, pixels: Floats) -> bool:
        if pixels.shape != self._arranged_for.shape:
            return True
        moved = np.abs(np.nan_to_num(pixels) - self._arranged_for).max()
        due = time.monotonic() - self._arranged_at > _REARRANGE_AFTER
        return bool(moved > (1.0 if due else 4 * _SYMBOL))

    def _arrange(self, pixels: Floats) -> None:
        self._arranged_for, self._arranged_at = np.nan_to_num(pixels), time.monotonic()
        seen = np.flatnonzero(np.isfinite(pixels[:, 0])).tolist()
        middles, halves = pixels[seen], np.full((len(seen), 2), _SYMBOL)
        self.offsets = {}
        for drone in sorted(seen, key=lambda drone: drone != self._first)[:_MOST]:
            half = self._halves[drone]
            offsets = _SIDES * (half + 0.5 + (_RING if drone == self._first else _SYMBOL))
            gaps = np.abs(pixels[drone] + offsets[:, None] - middles) - halves - half
            free = (gaps.max(axis=2) >= 0).all(axis=1)
            if free.any() or drone == self._first:
                self.offsets[drone] = offsets[free.argmax()]
                middles = np.vstack([middles, pixels[drone] + self.offsets[drone]])
                halves = np.vstack([halves, half])
