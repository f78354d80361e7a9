"""Bringing every drone down where it is, or beside whatever is under it."""

import math
from dataclasses import dataclass

import numpy as np

from hardware.interfaces import Mode, Status
from swarm.arrays import Floats
from swarm.control.tracking import leader_law
from swarm.flight.roster import Roster
from swarm.flight.tick import AIRBORNE, State
from swarm.mission.space import WALL_MARGIN, free_spot

_FASTEST, _SLOWEST, _BLIND = 0.5, 0.15, 0.3
_SLOWING = 1.0
_TOUCHDOWN = 0.03
_TALLEST_DRONE = 0.05
_SAME_LEVEL = 0.15
_OVER_SPOT = 0.08
_SIDESTEP_TIMEOUT = 5.0
# The firmware counts a drone as flying for 2 s after its motors stop.
_WIND_DOWN_TIMEOUT = 4.0


@dataclass
class _Descent:
    spot: Floats
    """Where it hovers before it descends."""
    sidesteps: bool
    allowance: float
    """How far it may be told to descend before it must be down, seen or not."""


class Landing:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._began = self._last = self._down_at = roster.time
        roster.lifting_since.clear()
        airborne = roster.among(AIRBORNE)
        roster.mode[~airborne] = Mode.IDLE
        stops = roster.position + roster.sent * roster.mission.control.lag
        self._descents = {
            int(drone): _Descent(
                stops[drone], self._blocked(stops, int(drone)), 1.2 * stops[drone, 2] + 0.5
            )
            for drone in np.flatnonzero(airborne)
        }
        moving = [drone for drone, descent in self._descents.items() if descent.sidesteps]
        taken = [stop[:2] for stop in np.delete(stops, moving, axis=0) if np.isfinite(stop).all()]
        spacing = roster.mission.safety.separation + _OVER_SPOT
        for drone in moving:
            taken.append(free_spot(stops[drone, :2], taken, spacing, roster.mission.arena))
            self._descents[drone].spot = np.append(taken[-1], stops[drone, 2])
        for drone in self._descents:
            roster.states[drone] = State.LANDING

    def advance(self) -> bool:
        """Command the descents, and return whether all are down and fit to be left alone."""
        roster = self._roster
        for drone, descent in self._descents.items():
            if roster.states[drone] is State.LANDING:
                self._descend(drone, descent)
                self._down_at = roster.time
        self._last = roster.time
        if State.LANDING in roster.states:
            return False
        winding_down = roster.readings.linked & (roster.readings.status & Status.FLYING != 0)
        return not winding_down.any() or roster.time - self._down_at > _WIND_DOWN_TIMEOUT

    def _blocked(self, stops: Floats, drone: int) -> bool:
        """Whether a drone or an obstacle is under this one."""
        mission, here = self._roster.mission, stops[drone]
        near = np.linalg.norm(stops[:, :2] - here[:2], axis=1) < mission.safety.separation
        return bool((near & (stops[:, 2] < here[2] - _SAME_LEVEL)).any()) or any(
            box.min[2] < here[2] and box.distance(here[:2]) < WALL_MARGIN
            for box in (mission.arena.obstacles if mission.arena else ())
        )

    def _descend(self, drone: int, descent: _Descent) -> None:
        roster = self._roster
        position, name = roster.position[drone], roster.names[drone]
        seen = roster.readings.age[drone] <= roster.mission.safety.bridge
        height = position[2] - min(roster.pads[drone, 2], _TALLEST_DRONE)
        descent.allowance += min(roster.sent[drone, 2], 0.0) * (roster.time - self._last)
        if (seen and height < _TOUCHDOWN) or descent.allowance < 0.0:
            if roster.readings.linked[drone]:
                roster.cut_motors(drone, State.LANDED)
                roster.report("landed", f"{name} has landed", name)
            else:
                roster.cut_motors(drone, State.LOST)
                roster.report("problem", f"{name} did not answer during its landing", name)
            return
        if not seen:
            roster.velocity[drone] = (0.0, 0.0, -_BLIND)
            return
        hover = np.array([descent.spot, np.zeros(3), np.zeros(3)])
        roster.velocity[drone] = leader_law(position, hover, roster.mission.control)
        there = math.dist(position[:2], descent.spot[:2]) < _OVER_SPOT
        if there or roster.time - self._began > _SIDESTEP_TIMEOUT:
            descent.sidesteps = False
        if not descent.sidesteps:
            roster.velocity[drone, 2] = -min(max(_SLOWING * height, _SLOWEST), _FASTEST)
