"""The room drawn from above, from the side, or in perspective."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from swarm.arrays import Floats
from swarm.flight.tick import AIRBORNE, MEMBERS, State
from swarm.palette import PALETTE, colour
from swarm.view.frame import Frame
from swarm.view.labels import Labels
from swarm.view.news import Journal
from swarm.view.projection import FACES, Camera, Plane, corners_of, floor_grid
from swarm.view.scene import Scene
from swarm.view.theme import ACCENT, FAINT, INK, MARKS, UNSEEN

Point = tuple[float | None, float | None, float | None]

_PICK_RADIUS = 12.0
_TURN_PER_PIXEL = 0.008
_HEAD_PIXELS, _BARB = 7.0, np.exp(0.45j)
_TIED = MEMBERS | {State.TRACKED}


class RoomView(pg.PlotWidget):  # type: ignore[misc]
    """A click is on a drone, or else on a point whose depth is None."""

    def __init__(
        self,
        scene: Scene,
        project: Plane | Camera,
        on_drone: Callable[[int], None],
        on_point: Callable[[Point | None], None],
    ) -> None:
        super().__init__(enableMenu=False)
        self._scene, self.project = scene, project
        self._on_drone, self._on_point = on_drone, on_point
        self._shown: tuple[Frame, Floats, Journal, int | None] | None = None
        self._fixtures: list[Any] = []
        self._dragged_from: QPointF | None = None
        self.setAspectLocked()
        self.hideButtons()
        if isinstance(project, Plane):
            self.setLabels(bottom="x (m)", left=f"{'xyz'[project.up]} (m)")
            self.getAxis("left").setWidth(40)
            for side in ("left", "bottom"):
                self.getAxis(side).enableAutoSIPrefix(False)
                self.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=1)
        else:
            self.getPlotItem().showAxes(False)

        self._pens = [pg.mkPen(colour(drone), width=1.5) for drone in range(len(scene.names))]
        self._brushes = [pg.mkBrush(colour(drone)) for drone in range(len(scene.names))]
        self._hollow = pg.mkBrush(None)
        self.trails = [pg.PlotCurveItem(pen=ink + "70", connect="finite") for ink in PALETTE]
        self.drops, self.edges = _segments("#c9ced6"), _segments("#98a0ab")
        self.triplets = _segments(pg.mkPen("#e08a00", width=2, style=Qt.PenStyle.DashLine))
        self.commands, self.other_commands = _segments(INK), _segments(pg.mkPen("#c2185b", width=2))
        self.pads = pg.ScatterPlotItem(symbol="o", size=17, pen="#c3c8d0", brush=None)
        self.drones = pg.ScatterPlotItem()
        self.targets = pg.ScatterPlotItem(symbol="+", size=8, pen=None, brush="#000000")
        self.ring = pg.ScatterPlotItem(size=28, pen=pg.mkPen(ACCENT, width=2), brush=None)
        self.labels = Labels(scene.names)
        lines = (self.drops, self.edges, self.triplets, self.other_commands, self.commands)
        for item in (self.pads, *self.trails, *lines, self.drones, self.targets, self.ring):
            self.addItem(item, ignoreBounds=True)
        # From the side a flat formation is one row, where no name could be told from another.
        if project != Plane(2) or scene.dimension == 3:
            self.addItem(self.labels, ignoreBounds=True)
        self._draw_fixtures()
        self.fit()

    def fit(self) -> None:
        outline = self.project(corners_of(self._scene.room))
        across, upwards = zip(outline.min(axis=0), outline.max(axis=0), strict=True)
        self.setRange(xRange=across, yRange=upwards, padding=0.04)

    def display(self, frame: Frame, trails: Floats, journal: Journal, selected: int | None) -> None:
        """`trails` is (times, n, 3)."""
        self._shown = frame, trails, journal, selected
        project, decision = self.project, frame.tick.decision
        states, last_seen = decision.states, frame.tick.observation.readings.position
        position, fresh = project(last_seen), np.isfinite(frame.position[:, 0])

        # A row of NaN parts the trails that share a colour, and so a curve.
        paths = project(np.concatenate([trails, np.full_like(trails[:1], np.nan)])).swapaxes(0, 1)
        for first, curve in enumerate(self.trails[: len(paths)]):
            curve.setData(*paths[first :: len(PALETTE)].reshape(-1, 2).T)
        tied = (fresh & [state in _TIED for state in states]).tolist()
        _join(self.edges, position, [(a, b) for a, b in frame.graph.edges if tied[a] and tied[b]])
        pairs = [pair for each in journal.triplets(states) for pair in combinations(each, 2)]
        _join(self.triplets, position, pairs)
        flying = fresh & [state in AIRBORNE for state in states]
        self._arrows(self.commands, last_seen[flying], decision.commands.velocity[flying])
        if frame.other_commands is not None:
            self._arrows(self.other_commands, last_seen[flying], frame.other_commands[flying])
        if isinstance(project, Camera):
            ends = np.stack([last_seen[flying], last_seen[flying] * (1, 1, 0)], axis=1)
            self.drops.setData(*project(ends).reshape(-1, 2).T)

        waiting = np.array([state is State.GROUNDED for state in states])
        _scatter(self.pads, project(np.where(waiting[:, None], last_seen, journal.pads)))
        _scatter(self.targets, project(decision.targets))
        _scatter(self.ring, position[[] if selected is None else [selected]])
        seen = np.flatnonzero(np.isfinite(position[:, 0])).tolist()
        marks = [MARKS[states[drone]] if fresh[drone] else UNSEEN for drone in seen]
        self.drones.setData(
            pos=position[seen],
            symbol=[mark.symbol for mark in marks],
            size=[mark.size for mark in marks],
            pen=[self._pens[drone] for drone in seen],
            brush=[
                self._brushes[drone] if mark.filled else self._hollow
                for drone, mark in zip(seen, marks, strict=True)
            ],
        )
        self.labels.place(position, selected)

    def pixel_of(self, point: Floats) -> QPointF:
        flat = QPointF(*self.project(point))
        return QPointF(self.mapFromScene(self.getViewBox().mapViewToScene(flat)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragged_from = self._pressed_at = event.position()
        if not self._orbits(event):
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not (self._orbits(event) and isinstance(self.project, Camera) and self._dragged_from):
            return super().mouseMoveEvent(event)  # type: ignore[no-any-return]
        step, self._dragged_from = event.position() - self._dragged_from, event.position()
        self.project = self.project.turned(-_TURN_PER_PIXEL * step.x(), _TURN_PER_PIXEL * step.y())
        self._draw_fixtures()
        return self.display(*self._shown) if self._shown else None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        pressed, self._dragged_from = self._dragged_from is not None, None
        still = pressed and (event.position() - self._pressed_at).manhattanLength() < 6
        if still and event.button() == Qt.MouseButton.LeftButton:
            self._click(event.position())

    def _orbits(self, event: QMouseEvent) -> bool:
        return isinstance(self.project, Camera) and event.buttons() == Qt.MouseButton.LeftButton

    def _click(self, pixel: QPointF) -> None:
        box, place = self.getViewBox(), self.mapToScene(pixel.toPoint())
        if not self._shown or not box.sceneBoundingRect().contains(place):
            return
        across, up = box.mapSceneToView(place).toTuple()
        drones = self.project(self._shown[0].tick.observation.readings.position)
        distance = np.nan_to_num(np.hypot(*(drones - (across, up)).T), nan=np.inf)
        if distance.min() <= _PICK_RADIUS * box.viewPixelSize()[0]:
            self._on_drone(int(distance.argmin()))
        elif isinstance(self.project, Camera):
            self._on_point(None)
        else:
            across, up = round(across, 2), round(up, 2)
            self._on_point((across, up, None) if self.project.up == 1 else (across, None, up))

    def _arrows(self, curve: pg.PlotCurveItem, start: Floats, velocity: Floats) -> None:
        tail, tip = self.project(np.stack([start, start + velocity])) @ (1, 1j)
        length, longest = np.abs(tip - tail), _HEAD_PIXELS * self.getViewBox().viewPixelSize()[0]
        back = (tail - tip) * np.minimum(longest / np.maximum(length, 1e-9), 0.5)
        ends = np.column_stack(
            [tail, tip, tip, tip + back * _BARB, tip, tip + back / _BARB]
        ).ravel()
        curve.setData(ends.real, ends.imag)

    def _draw_fixtures(self) -> None:
        scene, project = self._scene, self.project
        for item in self._fixtures:
            self.removeItem(item)
        grid = _segments("#e9ebef")
        grid.setData(*project(floor_grid(scene.room)).T)
        self._fixtures = [grid]
        boxes = [(scene.room, QColor(0, 0, 0, 0))] * scene.walled
        for box, fill in boxes + [(box, QColor(150, 158, 170, 70)) for box in scene.obstacles]:
            for face in project(corners_of(box)[FACES]):
                item = QGraphicsPolygonItem(QPolygonF([QPointF(*corner) for corner in face]))
                item.setPen(pg.mkPen(FAINT))
                item.setBrush(fill)
                self._fixtures.append(item)
        for item in self._fixtures:
            item.setZValue(-10)
            self.addItem(item, ignoreBounds=True)


def _segments(pen: object) -> pg.PlotCurveItem:
    return pg.PlotCurveItem(pen=pen, connect="pairs")


def _join(curve: pg.PlotCurveItem, position: Floats, pairs: list[tuple[int, int]]) -> None:
    ends = position[np.array(pairs, dtype=int).reshape(-1, 2)]
    curve.setData(*ends[np.isfinite(ends).all(axis=(1, 2))].reshape(-1, 2).T)


def _scatter(item: pg.ScatterPlotItem, points: Floats) -> None:
    item.setData(pos=points[np.isfinite(points).all(axis=1)])
