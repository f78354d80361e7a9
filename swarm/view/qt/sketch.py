"""Lines and symbols that change with every frame, painted as one item of a plot.

Each of pyqtgraph's own items works out its bounds anew whenever its data change. With dozens of
them, that costs more than the drawing does.
"""

from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple, Protocol

import numpy as np
import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPixmap

from hardware.arrays import Floats

_MARGIN = 4


class Layer(Protocol):
    points: Floats
    """(k, 2), in the plot's units. NaN is not drawn."""

    def paint(self, painter: QPainter, pixels: Floats) -> None: ...


class Symbol(NamedTuple):
    shape: str
    """pyqtgraph's name for it."""
    size: int
    ink: str
    filled: bool = True
    width: float = 1.0


class Lines:
    """Through all its points, or from every other one to the next."""

    def __init__(self, pen: object, connect: Literal["finite", "pairs"]) -> None:
        self._pen, self._connect = pg.mkPen(pen), connect
        self.points: Floats = np.empty((0, 2))

    def paint(self, painter: QPainter, pixels: Floats) -> None:
        pairs = self._connect == "pairs"
        ends = pixels.reshape(-1, 4) if pairs else np.hstack([pixels[:-1], pixels[1:]])
        x, y = ends[np.isfinite(ends).all(axis=1)].reshape(-1, 2).T
        path: QPainterPath = pg.arrayToQPath(x, y, "pairs", finiteCheck=False)
        painter.setPen(self._pen)
        painter.drawPath(path)


class Symbols:
    """One symbol for all its points, or one for each."""

    def __init__(self, *symbols: Symbol) -> None:
        self.points: Floats = np.empty((0, 2))
        self.symbols: Sequence[Symbol] = symbols

    def paint(self, painter: QPainter, pixels: Floats) -> None:
        density, symbols = painter.device().devicePixelRatioF(), self.symbols
        for number, (x, y) in enumerate(pixels.tolist()):
            if abs(x) + abs(y) < 1e6:
                symbol = symbols[number % len(symbols)]
                half = (symbol.size + _MARGIN) / 2
                painter.drawPixmap(QPointF(x - half, y - half), _sprite(symbol, density))


class Sketch(pg.GraphicsObject):  # type: ignore[misc]
    """The first layer is the lowest. Call `update` after changing any."""

    def __init__(self, *layers: Layer) -> None:
        super().__init__()
        self._layers = layers

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        matrix = painter.transform()
        scale, shift = np.array([[matrix.m11(), matrix.m22()], [matrix.dx(), matrix.dy()]])
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in self._layers:
            if len(layer.points):
                layer.paint(painter, layer.points * scale + shift)


def interleave(curves: Sequence[Lines], paths: Floats) -> None:
    """Deal (n, k, 2) paths out in turn. A row of NaN parts those that share a curve."""
    parted = np.concatenate([paths, np.full_like(paths[:, :1], np.nan)], axis=1)
    for first, curve in enumerate(curves):
        curve.points = parted[first :: len(curves)].reshape(-1, 2)


@cache
def _sprite(symbol: Symbol, density: float) -> QPixmap:
    side = symbol.size + _MARGIN
    sprite = QPixmap(round(side * density), round(side * density))
    sprite.setDevicePixelRatio(density)
    sprite.fill(Qt.GlobalColor.transparent)
    pen = pg.mkPen(symbol.ink, width=symbol.width * density) if symbol.width else pg.mkPen(None)
    with QPainter(sprite) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(side / 2, side / 2)
        drawSymbol(
            painter,
            symbol.shape,
            symbol.size,
            pen,
            pg.mkBrush(symbol.ink if symbol.filled else None),
        )
    return sprite
