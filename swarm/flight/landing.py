"""Bringing drones down where they are, or beside whatever is under them."""

import math
from dataclasses import dataclass

import numpy as np

from hardware.arrays import Floats, length
from hardware.interfaces import Status
from swarm.control.tracking import leader_law
from swarm.flight.roster import Roster
from swarm.flight.tick import DESCENDING, State
from swarm.mission.space import WALL_MARGIN, free_spot

_FASTEST, _SLOWEST = 0.5, 0.15
# An unseen drone drifts with the square of time. This speed is that of a 3 cm drop.
_BLIND = 0.8
_SLOWING = 1.0
_TOUCHDOWN = 0.03
_TALLEST_DRONE = 0.05
_SAME_LEVEL = 0.15
_OVER_SPOT = 0.08
_REPLAN = 0.5
_SIDESTEP_TIMEOUT = 5.0
_BLOCKED_TIMEOUT, _BLIND_GRACE = 20.0, 1.5
# The firmware counts a drone as flying for 2 s after its motors stop.
_WIND_DOWN_TIMEOUT = 4.0


@dataclass
class _Descent:
    began: float
    spot: Floats
    """Where it hovers before it descends."""
    allowance: float = math.inf
    """How far it may be told to descend before it must be down, seen or not."""
    reckoned_from: float = 0.0
    holds_until: float = -math.inf
    replans_at: float = -math.inf

    def reckon(self, height: float) -> None:
        self.reckoned_from, self.allowance = height, 1.2 * height + 0.5


class Landings:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._descents: dict[int, _Descent] = {}
        self._busy_at = -math.inf

    def begin(self, drone: int, state: State) -> None:
        roster = self._roster
        roster.states[drone] = state
        roster.lifting_since.pop(drone, None)
        roster.routes.pop(drone, None)
        stop = roster.stopping_point(drone)
        self._descents[drone] = _Descent(roster.time, stop)
        self._descents[drone].reckon(stop[2])

    def advance(self) -> None:
        roster = self._roster
        self._descents = {
            d: way for d, way in self._descents.items() if roster.states[d] in DESCENDING
        }
        if not self._descents:
            return
        self._busy_at, drones = roster.time, list(self._descents)
        spots = roster.position[:, :2].copy()
        spots[drones] = [descent.spot[:2] for descent in self._descents.values()]
        for drone, descent in self._descents.items():
            if roster.time >= descent.replans_at:
                self._choose_spot(drone, descent, spots)
                spots[drone] = descent.spot[:2]
        hover = np.zeros((3, len(drones), 3))
        hover[0] = [descent.spot for descent in self._descents.values()]
        holding = leader_law(roster.position[drones], hover, roster.gains)
        for (drone, descent), velocity in zip(self._descents.items(), holding, strict=True):
            self._descend(drone, descent, velocity)

    def overdue(self) -> list[int]:
        """Drones that the filter may no longer keep from the floor, so that others must make way.

        One that is held up unseen would drift off, so it has little time.
        """
        roster, late = self._roster, []
        sink_rate = min(_BLIND, roster.mission.safety.max_speed)
        for drone, descent in self._descents.items():
            due = roster.readings.age[drone] > descent.reckoned_from / sink_rate + _BLIND_GRACE
            blind_and_due = not roster.seen[drone] and (due or roster.position[drone, 2] <= 0)
            if blind_and_due or roster.time - descent.began > _BLOCKED_TIMEOUT:
                late.append(drone)
        return late

    def all_down(self) -> bool:
        """Whether every drone is down and fit to be left alone."""
        roster = self._roster
        winding_down = roster.answering & (roster.readings.status & Status.FLYING != 0)
        waited = roster.time - self._busy_at > _WIND_DOWN_TIMEOUT
        return not self._descents and not roster.routes and (waited or not winding_down.any())

    def _choose_spot(self, drone: int, descent: _Descent, spots: Floats) -> None:
        """Move the spot if a drone, another's spot or an obstacle is under it."""
        roster, mission = self._roster, self._roster.mission
        descent.replans_at = roster.time + _REPLAN
        here = roster.position[drone]
        others = np.isfinite(spots[:, 0]) & (np.arange(len(spots)) != drone)
        room = mission.safety.separation + roster.spread()[0]
        beneath = others & (roster.position[:, 2] < max(here[2] - _SAME_LEVEL, _TALLEST_DRONE))
        boxes = mission.arena.obstacles if mission.arena else ()
        if (beneath & (length(spots - descent.spot[:2]) < room)).any() or any(
            box.min[2] < here[2] and box.distance(descent.spot[:2]) < WALL_MARGIN for box in boxes
        ):
            spot = free_spot(
                here[:2], list(spots[others]), room[others] + _OVER_SPOT, mission.arena
            )
            descent.spot = np.append(spot, here[2])
            descent.holds_until = descent.began + _SIDESTEP_TIMEOUT

    def _descend(self, drone: int, descent: _Descent, holding: Floats) -> None:
        roster, name = self._roster, self._roster.names[drone]
        position, seen = roster.position[drone].tolist(), roster.seen[drone]
        height = position[2] - min(roster.pads[drone, 2], _TALLEST_DRONE)
        answers = roster.answering[drone]
        descent.allowance += roster.sent[drone, 2] * roster.interval
        if seen and abs(position[2] - descent.reckoned_from) > _SAME_LEVEL:
            descent.reckon(position[2])
        if (seen and height < _TOUCHDOWN) or descent.allowance < 0.0:
            if answers:
                roster.cut_motors(drone, State.LANDED)
                roster.report("landed", f"{name} has landed", name)
            else:
                roster.cut_motors(drone, State.LOST)
                roster.report("problem", f"{name} did not answer during its landing", name)
            return
        roster.velocity[drone] = holding
        if math.dist(position[:2], descent.spot[:2]) < _OVER_SPOT:
            descent.holds_until = -math.inf
        if not seen:
            roster.velocity[drone, 2] = -_BLIND
        elif roster.time > descent.holds_until:
            roster.velocity[drone, 2] = -min(max(_SLOWING * height, _SLOWEST), _FASTEST)
