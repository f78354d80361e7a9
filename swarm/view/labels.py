"""The drones' names in a view of the room. One that would cover something is left out."""

import time
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QStaticText

from swarm.arrays import Floats
from swarm.palette import colour
from swarm.plain import printable

_WIDEST, _SYMBOL = 90, 8.0
_SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]])
_MOST = 100
_REARRANGE_AFTER = 0.25


class Labels(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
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
        self._position, self._first = np.full((len(names), 2), np.nan), None
        self._arranged_for, self._arranged_at = np.empty((0, 2)), 0.0
        self.offsets: dict[int, Floats] = {}
        """From each named drone to the middle of its name, in pixels."""

    def place(self, position: Floats, first: int | None) -> None:
        """The name of `first` is never left out."""
        if first != self._first:
            self._arranged_for = np.empty((0, 2))
        self._position, self._first = position, first  # type: ignore[assignment]
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        matrix = painter.transform()
        pixels = self._position * (matrix.m11(), matrix.m22()) + (matrix.dx(), matrix.dy())
        if self._outdated(pixels):
            self._arrange(pixels)
        painter.resetTransform()
        painter.setFont(self._font)
        for drone, offset in self.offsets.items():
            x, y = pixels[drone] + offset - self._halves[drone] + (1, -1)
            if np.isfinite(x):
                painter.setPen(self._inks[drone])
                painter.drawStaticText(QPointF(x, y), self._texts[drone])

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
            offsets = _SIDES * (half + _SYMBOL + 0.5)
            gaps = np.abs(pixels[drone] + offsets[:, None] - middles) - halves - half
            free = (gaps.max(axis=2) >= 0).all(axis=1)
            if free.any() or drone == self._first:
                self.offsets[drone] = offsets[free.argmax()]
                middles = np.vstack([middles, pixels[drone] + self.offsets[drone]])
                halves = np.vstack([halves, half])
