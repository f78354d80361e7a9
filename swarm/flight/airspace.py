"""Choosing routes that cross nobody, by sampling everyone's planned motion."""

from collections.abc import Callable, Mapping
from itertools import product

import numpy as np

from swarm.arrays import Floats
from swarm.flight.route import Goal, Route
from swarm.mission.schema import Mission
from swarm.mission.space import WALL_MARGIN

Path = Callable[[Floats], Floats]
"""From times to (times, 3) positions."""

_SAMPLE = 0.05
_MARGIN = 0.1
_ABOVE_DOWNWASH = (0.15, 0.05)
_FORMING_WAITS = (0.0, 1.0, 2.0, 4.0, 8.0)
_BOWS = (0.0, 0.3, -0.3, 0.6, -0.6, 1.0, -1.0)
_PARKED = 0.1
_BENEATH = 0.3
_GRAVITY = 9.81


class NoRoute(Exception):
    """The message says what is in the way."""


def standing(position: Floats) -> Path:
    return lambda times: np.broadcast_to(position, (len(times), 3))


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
        parked = {name: standing(here) for name, here in position.items() if name not in targets}
        refusals = []
        for _ in range(len(order) + 1):
            routes: dict[str, Route] = {}
            try:
                for name in order:
                    traffic = parked | {other: route.planned for other, route in routes.items()}
                    lanes = [targets[name][2], top + self._safety.downwash + _ABOVE_DOWNWASH[0]]
                    routes[name] = self._best(
                        position[name],
                        fixed_goal(targets[name]),
                        traffic,
                        options=list(product(_FORMING_WAITS, lanes)),
                        span=(0.0, max([0.0, *(route.ends for route in routes.values())])),
                    )
            except NoRoute as refusal:
                refusals.append(f"{name} has no clear way from its pad to its slot: {refusal}")
                order.insert(0, order.pop(order.index(name)))
            else:
                return routes
        raise NoRoute(refusals[0])

    def joining_route(
        self,
        pad: Floats,
        goal: Goal,
        traffic: Mapping[str, Path],
        *,
        top: float,
        span: tuple[float, float],
    ) -> Route:
        """Across at more than the downwash limit above `top`, the formation's highest point."""
        options = [(0.0, top + self._safety.downwash + extra) for extra in _ABOVE_DOWNWASH]
        return self._best(pad, goal, traffic, options=options, span=span)

    def _best(
        self,
        pad: Floats,
        goal: Goal,
        traffic: Mapping[str, Path],
        *,
        options: list[tuple[float, float]],
        span: tuple[float, float],
    ) -> Route:
        """The first of `options`, waits and lanes, that is clear, bowed so as to overfly nobody.

        A falling drone is too quick to dodge. `span` is from now until the other routes end.
        """
        conflicts, speed = [], self._safety.max_speed
        for wait, lane in options:
            best, best_miss = None, -1.0
            for bow in _BOWS:
                route = Route(
                    pad, goal, begins=span[0], lane=lane, wait=wait, max_speed=speed, bow=bow
                )
                times = np.arange(span[0], max(span[1], route.ends) + _SAMPLE, _SAMPLE)
                points = route.planned(times)
                others = np.reshape([path(times) for path in traffic.values()], (-1, *points.shape))
                if conflict := self._conflict(points, others, list(traffic)):
                    conflicts.append(conflict)
                    if not bow:
                        break
                elif (miss := _least_miss(points, others)) >= self._safety.separation:
                    return route
                elif miss > best_miss + 0.02:
                    best, best_miss = route, miss
            if best:
                return best
        raise NoRoute(conflicts[0])

    def _conflict(self, points: Floats, others: Floats, names: list[str]) -> str | None:
        if arena := self._arena:
            if points[:, 2].max() > max(arena.max[2] - WALL_MARGIN / 2, points[-1, 2]):
                return f"it would climb to {points[:, 2].max():.2f} m, and the arena is too low"
            if arena.escaped(points).any():
                return "it would be outside the arena"
            if arena.touched(points, WALL_MARGIN).any():
                return "an obstacle is in the way"
        offsets, safety = points - others, self._safety
        # Downwash does no harm to a drone on the floor.
        offsets[(others[..., 2] < _PARKED).all(axis=1), :, 2] *= safety.downwash / safety.separation
        # Keep a margin for tracking error, unless the pads or the slots leave none.
        padded = safety.clearance(offsets, _MARGIN)
        tight = padded.min(axis=1) < 0.95 * padded[:, [0, -1]].min(axis=1, initial=1.0)
        close = tight | (safety.clearance(offsets).min(axis=1) < 1.0 - 1e-6)
        return f"it would come too close to {names[close.argmax()]}" if close.any() else None


def _least_miss(points: Floats, others: Floats) -> float:
    """How near it would pass, or fall, to a drone beneath it, or one above would fall to it."""
    offsets = points - others
    drop = np.abs(offsets[..., 2:])
    carried = np.gradient(offsets[..., :2], _SAMPLE, axis=1) * np.sqrt(2 * drop / _GRAVITY)
    misses = np.linalg.norm(offsets[..., :2] + carried, axis=-1)
    return float(misses.min(initial=np.inf, where=drop[..., 0] > _BENEATH))
