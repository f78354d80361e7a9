"""Leaving in good order: out of the formation, and along a clear way down to the pad."""

import math
from functools import partial
from itertools import chain

import numpy as np

from hardware.arrays import Floats
from swarm.control.tracking import leader_law
from swarm.flight.airspace import NoRoute
from swarm.flight.landing import Landings
from swarm.flight.roster import Roster
from swarm.flight.route import Route
from swarm.flight.tick import State
from swarm.flight.traffic import Traffic
from swarm.formation.work import Work

# How long a low battery is trusted to last, and how much lower means that it is about to fail.
_RESERVE, _FAILING = 12.0, 0.2


class Homing:
    def __init__(self, roster: Roster, traffic: Traffic, landings: Landings) -> None:
        self._roster, self._traffic, self._landings = roster, traffic, landings

    def send(self, drone: int, *, insist: bool, relieved: bool = False) -> Work[bool]:
        """Start it for its pad, and return whether it has started.

        To `insist` is to take the nearest clear floor instead, or else to land where it is. One
        that is `relieved` makes for no spot under a slot, where nobody could reach it and it
        could not take off again.
        """
        roster, name = self._roster, self._roster.names[drone]
        pad = roster.pads[drone, :2]
        free_floor = partial(self._traffic.free_floor, drone, refilled=relieved)
        first = free_floor(pad) if relieved else pad
        cause = None if np.array_equal(first, pad) else "that is under the formation, or taken"
        others = [pad] * (not relieved) + [roster.position[drone, :2]]
        spots = chain([first], map(free_floor, others if insist else ()))
        for spot in spots if drone not in roster.lifting_since else ():
            try:
                route = yield from self._traffic.way_down(drone, spot)
                if self._too_far(drone, route):
                    raise NoRoute("its battery would not last")
            except NoRoute as refusal:
                cause = cause or str(refusal)
                continue
            roster.states[drone], roster.routes[drone] = State.LEAVING, route
            break
        else:
            if not insist:
                return False
            self._landings.begin(drone, State.LEAVING)
        if cause:
            roster.report("notice", f"{name} lands away from its pad: {cause}", name)
        return True

    def advance(self, errors: Floats) -> None:
        roster = self._roster
        for drone, route in list(roster.routes.items()):
            if roster.states[drone] is not State.LEAVING:
                continue
            if roster.time >= route.ends or self._too_far(drone, route):
                self._landings.begin(drone, State.LEAVING)
                continue
            reference = route.reference(roster.time, route.goal(np.array(roster.time)))
            roster.velocity[drone] = leader_law(roster.position[drone], reference, roster.gains)
            errors[drone] = math.dist(roster.position[drone], reference[0])

    def _too_far(self, drone: int, route: Route) -> bool:
        roster = self._roster
        short = roster.mission.safety.min_battery - roster.readings.battery[drone]
        return bool(short > _FAILING or (short > 0 and route.ends - roster.time > _RESERVE))
