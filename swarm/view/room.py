"""The room drawn to scale, from above or from the side."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsRectItem

from swarm.arrays import Floats
from swarm.flight.tick import AIRBORNE, MEMBERS, State
from swarm.view.scene import Corners, Frame, Scene

KEY = (
    "★ leader   ☆ wand   ● follower   ▲ joining   ◆ forming or leaving   □ down   ✕ last seen   "
    "+ target"
)

_PALETTE = (
    *("#1f77b4", "#e66100", "#2a9134", "#d62728", "#8656c2"),
    *("#8c564b", "#d6409f", "#0e9aa7", "#8a8a12", "#555555"),
)
_SYMBOLS = {
    State.LEADER: ("star", 22),
    State.TRACKED: ("star", 22),
    State.FOLLOWER: ("o", 13),
    State.JOINING: ("t1", 16),
}
_SIDES = np.array([[0, 1], [0, -1], [1, 0], [-1, 0]])
_LABEL_REACH = 0.3


def colour(drone: int) -> str:
    return _PALETTE[drone % len(_PALETTE)]


def _emptiest_side(neighbours: Floats) -> Floats:
    """Where a name covers least. Earlier sides are favoured, so that noise cannot flip a tie."""
    distance = np.linalg.norm(neighbours - _LABEL_REACH * _SIDES[:, None], axis=-1)
    crowding = (1.0 / (distance**4 + 1e-9)).sum(axis=1)
    return np.asarray(_SIDES[np.argmin(crowding * np.linspace(1.0, 1.03, len(_SIDES)))])


class RoomView:
    """Draws into `plot`, with x across and the room's axis `up` (1 or 2) upwards."""

    def __init__(self, plot: pg.PlotItem, scene: Scene, *, up: int) -> None:
        self._axes = [0, up]
        low, high = scene.room
        plot.setAspectLocked()
        plot.setRange(xRange=(low[0], high[0]), yRange=(low[up], high[up]), padding=0.03)
        plot.setLabels(bottom="x (m)", left=f"{'xyz'[up]} (m)")
        plot.getAxis("left").setWidth(48)
        if scene.walled:
            plot.addItem(self._rectangle(scene.room, QColor("#fafafa")))
        for obstacle in scene.obstacles:
            plot.addItem(self._rectangle(obstacle, QColor("#b9bec6")))

        self._colours = [colour(drone) for drone in range(len(scene.names))]
        self._pens = [pg.mkPen(name, width=1.5) for name in self._colours]
        self._brushes = [pg.mkBrush(name) for name in self._colours]
        self._hollow = pg.mkBrush(None)
        self.trails = [
            pg.PlotCurveItem(pen=name + "70", connect="finite") for name in self._colours
        ]
        self.edges = pg.PlotCurveItem(pen="#444b55", connect="pairs")
        self.drones = pg.ScatterPlotItem()
        self.targets = pg.ScatterPlotItem(symbol="+", size=9, pen=None, brush="#111111")
        # From the side a flat formation is one row, where names would lie on top of each other.
        named = zip(scene.names, self._colours, strict=True) if up == 1 else ()
        self._labels = [pg.TextItem(name, color=ink) for name, ink in named]
        for item in (*self.trails, self.edges, self.drones, self.targets, *self._labels):
            plot.addItem(item)

    def display(self, frame: Frame, trails: Floats) -> None:
        """`trails` is (times, n, 3)."""
        position = frame.last_seen[:, self._axes]
        visible, fresh = np.isfinite(position[:, 0]), np.isfinite(frame.position[:, 0])
        for drone, trail in enumerate(self.trails):
            trail.setData(*trails[:, drone, self._axes].T)
        tied = fresh & [state in MEMBERS or state is State.TRACKED for state in frame.states]
        ends = [drone for edge in frame.edges if all(tied[end] for end in edge) for drone in edge]
        self.edges.setData(*position[ends].T)
        targets = frame.targets[:, self._axes]
        self.targets.setData(pos=targets[np.isfinite(targets).all(axis=1)])
        self.drones.setData(
            [
                self._spot(i, position[i], state, fresh=fresh[i])
                for i, state in enumerate(frame.states)
                if visible[i]
            ]
        )
        for drone, label in enumerate(self._labels):
            label.setVisible(bool(visible[drone]))
            if visible[drone]:
                right, up = _emptiest_side(position[visible] - position[drone])
                label.setAnchor((0.5 - 0.8 * right, 0.5 + 0.9 * up))
                label.setPos(*position[drone])

    def _spot(
        self, drone: int, position: Floats, state: State, *, fresh: bool
    ) -> dict[str, object]:
        flying = state in AIRBORNE
        symbol, size = _SYMBOLS.get(state, ("d", 15) if flying else ("s", 10))
        if not fresh:
            symbol, size = "x", 15
        brush = self._brushes[drone] if flying else self._hollow
        pen = self._pens[drone]
        return {"pos": position, "symbol": symbol, "size": size, "pen": pen, "brush": brush}

    def _rectangle(self, corners: Corners, fill: QColor) -> QGraphicsRectItem:
        low, high = np.array(corners)[:, self._axes]
        item = QGraphicsRectItem(low[0], low[1], high[0] - low[0], high[1] - low[1])
        item.setPen(pg.mkPen("#8a909a"))
        item.setBrush(fill)
        item.setZValue(-10)
        return item
