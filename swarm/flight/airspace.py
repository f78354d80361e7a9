"""Choosing routes that cross nobody, by sampling everyone's planned motion."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from hardware.arrays import length, rows_of
from swarm.arrays import Floats
from swarm.flight.route import Departure, Goal, Route
from swarm.mission.schema import Mission
from swarm.mission.space import LOWEST_SLOT, WALL_MARGIN

Paths = Callable[[Floats], Floats]
"""From times to (drones, times, 3) positions."""

_SAMPLE = 0.05
_MARGIN = 0.1
_ABOVE_DOWNWASH = (0.15, 0.05)
_FORMING_WAITS = (0.0, 1.0, 2.0, 4.0, 8.0)
_BOWS = (0.0, 0.3, -0.3, 0.6, -0.6, 1.0, -1.0)
_WIDE_BOWS = (1.5, -1.5, 2.2, -2.2)
_PARKED = 0.1
# Where a way home ends, and the landing takes over.
_FLARE = 0.12
_BENEATH = 0.3
_GRAVITY = 9.81


class NoRoute(Exception):
    """The message says what is in the way."""


class _Conflict(NamedTuple):
    cause: str
    moment: int


@dataclass
class Surroundings:
    """Everyone else's planned motion. `span` is from now until the other routes end."""

    names: Sequence[str]
    paths: Paths
    span: tuple[float, float]
    bottom: float = 0.0
    top: float = 0.0
    """The heights between which the formation flies."""
    _sampled: Floats = field(default_factory=lambda: np.empty((0, 0, 3)))
    _corners: tuple[Floats, Floats] = field(init=False)

    def positions(self, samples: int) -> Floats:
        """(others, samples, 3). Every route that is tried shares them."""
        if samples > self._sampled.shape[1]:
            self._sampled = self.paths(self.span[0] + _SAMPLE * np.arange(samples + samples // 2))
            self._corners = self._sampled.min(axis=1), self._sampled.max(axis=1)
        return self._sampled[:, :samples]

    def near(self, points: Floats, reach: float) -> tuple[list[str], Floats]:
        """The names and `positions` of those that may come within `reach` of these samples."""
        positions, (low, high) = self.positions(len(points)), self._corners
        gaps = np.maximum(low - points.max(axis=0), points.min(axis=0) - high)
        rows = rows_of(gaps[:, :2].max(axis=1) < reach)
        return [self.names[row] for row in rows], positions[rows]


class _Booked:
    """The first members' routes so far, each sampled once from time 0, and who stays parked."""

    def __init__(self, parked: Mapping[str, Floats]) -> None:
        self._tracks = {name: here[None] for name, here in parked.items()}
        self._spots = [here[:2] for here in parked.values()]
        self._lengths, self._until = [0.0] * len(parked), 0.0

    def add(self, name: str, route: Route) -> None:
        self._tracks[name] = track = route.planned(np.arange(0.0, route.ends + _SAMPLE, _SAMPLE))
        self._spots.append(track[0, :2])
        self._lengths.append(length(track[:, :2] - track[0, :2]).max())
        self._until = max(self._until, route.ends)

    def around(self, point: Floats, reach: float) -> Surroundings:
        gaps = length(np.reshape(self._spots, (-1, 2)) - point[:2]) - self._lengths
        names = list(compress(self._tracks, gaps < reach))

        def paths(times: Floats) -> Floats:
            samples = np.arange(len(times))  # each stays at the end of its track
            tracks = [self._tracks[name].take(samples, axis=0, mode="clip") for name in names]
            return np.reshape(tracks, (-1, len(times), 3))

        return Surroundings(names, paths, (0.0, self._until))


def fixed_goal(target: Floats) -> Goal:
    return lambda times: np.multiply.outer([1.0, 0.0, 0.0], np.ones((*times.shape, 1)) * target)


class Airspace:
    def __init__(self, mission: Mission) -> None:
        self._arena, self._safety = mission.arena, mission.safety

    def forming_routes(
        self, position: Mapping[str, Floats], targets: Mapping[str, Floats]
    ) -> dict[str, Route]:
        """From time 0, straight to the slot if that is clear; else after a wait, or over the top.

        Each drone avoids those planned before it. One that finds no way goes to the front.
        """
        order, top = list(targets), max(target[2] for target in targets.values())
        parked = {name: here for name, here in position.items() if name not in targets}
        refusals = []
        for _ in range(len(order) + 1):
            routes: dict[str, Route] = {}
            booked = _Booked(parked)
            try:
                for name in order:
                    lanes = [targets[name][2], top + self._safety.downwash + _ABOVE_DOWNWASH[0]]
                    way = math.dist(position[name], targets[name]) + max(_BOWS)
                    routes[name] = self._best(
                        partial(Route, position[name], fixed_goal(targets[name])),
                        booked.around(position[name], way + self._reach(lanes[1])),
                        list(product(_FORMING_WAITS, lanes)),
                    )
                    booked.add(name, routes[name])
            except NoRoute as refusal:
                refusals.append(f"{name} has no clear way from its pad to its slot: {refusal}")
                order.insert(0, order.pop(order.index(name)))
            else:
                return routes
        raise NoRoute(refusals[0])

    def joining_route(
        self, pad: Floats, goal: Goal, around: Surroundings, *, detours: bool
    ) -> Route:
        """Across above the formation's downwash. A detour may swing wide, or come from the side."""
        lanes = [around.top + self._safety.downwash + extra for extra in _ABOVE_DOWNWASH]
        if detours:
            lanes.append(goal(np.array(around.span[0]))[0, 2])
        options = [(0.0, lane) for lane in lanes]
        return self._best(partial(Route, pad, goal), around, options, detours=detours)

    def homeward_route(self, origin: Goal, spot: Floats, around: Surroundings) -> Route:
        """Out sideways if that is clear; else over the formation, or under it."""
        lanes = [origin(np.array(around.span[0]))[0, 2]]
        lanes += [around.top + self._safety.downwash + extra for extra in _ABOVE_DOWNWASH]
        if (under := around.bottom - self._safety.downwash - _ABOVE_DOWNWASH[0]) > LOWEST_SLOT:
            lanes.append(under)
        build = partial(Departure, origin, fixed_goal(np.append(spot, _FLARE)))
        return self._best(build, around, [(0.0, lane) for lane in lanes], detours=True)

    def _best(
        self,
        build: Callable[..., Route],
        around: Surroundings,
        options: list[tuple[float, float]],
        *,
        detours: bool = False,
    ) -> Route:
        """The first of `options`, waits and lanes, that is clear, bowed so as to overfly nobody.

        A falling drone is too quick to dodge. With `detours` a bow may also get round a conflict.
        """
        conflicts, speed, (begins, until) = [], self._safety.max_speed, around.span
        for wait, lane in options:
            best, best_miss = None, -1.0
            for bow in _BOWS + _WIDE_BOWS * detours:
                route = build(begins=begins, lane=lane, wait=wait, max_speed=speed, bow=bow)
                times = np.arange(begins, max(until, route.ends) + _SAMPLE, _SAMPLE)
                points = route.planned(times)
                names, others = around.near(
                    points, self._reach(max(points[:, 2].max(), around.top))
                )
                if conflict := self._conflict(points, others, names):
                    conflicts.append(conflict.cause)
                    crossing = route.crosses < times[conflict.moment] < route.crossed
                    if not bow and not (detours and crossing):
                        break
                elif (miss := _least_miss(points, others)) >= self._safety.separation:
                    return route
                elif miss > best_miss + 0.02:
                    best, best_miss = route, miss
            if best:
                return best
        raise NoRoute(conflicts[0])

    def _reach(self, height: float) -> float:
        """Beyond this, sideways, two drones cannot meet even if one falls from that height."""
        safety = self._safety
        return safety.separation + _MARGIN + 2 * safety.max_speed * math.sqrt(2 * height / _GRAVITY)

    def _conflict(self, points: Floats, others: Floats, names: list[str]) -> _Conflict | None:
        if arena := self._arena:
            highest = points[:, 2].max()
            if highest > max(arena.max[2] - WALL_MARGIN / 2, *points[[0, -1], 2]):
                return _Conflict(f"it would climb to {highest:.2f} m, and the arena is too low", 0)
            if (outside := arena.escaped(points)).any():
                return _Conflict("it would be outside the arena", int(outside.argmax()))
            if (touching := arena.touched(points, WALL_MARGIN)).any():
                return _Conflict("an obstacle is in the way", int(touching.argmax()))
        offsets, safety = points - others, self._safety
        # Downwash does no harm to a drone on the floor.
        offsets[(others[..., 2] < _PARKED).all(axis=1), :, 2] *= safety.downwash / safety.separation
        # Keep a margin for tracking error, unless the pads or the slots leave none.
        padded = safety.clearance(offsets, _MARGIN)
        tight = padded < 0.95 * padded[:, [0, -1]].min(axis=1, initial=1.0, keepdims=True)
        close = tight | (safety.clearance(offsets) < 1.0 - 1e-6)
        if not close.any():
            return None
        other, moment = np.argwhere(close)[0]
        return _Conflict(f"it would come too close to {names[other]}", moment)


def _least_miss(points: Floats, others: Floats) -> float:
    """How near it would pass, or fall, to a drone beneath it, or one above would fall to it."""
    offsets = points - others
    drop = np.abs(offsets[..., 2:])
    carried = np.gradient(offsets[..., :2], _SAMPLE, axis=1) * np.sqrt(2 * drop / _GRAVITY)
    misses = length(offsets[..., :2] + carried)
    return float(misses.min(initial=np.inf, where=drop[..., 0] > _BENEATH))
