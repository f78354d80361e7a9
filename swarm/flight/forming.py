"""From the pads to the first formation: arm, take off, fly to the slots."""

import numpy as np

from hardware.interfaces import Mode
from swarm.control.tracking import leader_law
from swarm.flight.airspace import Airspace, NoRoute
from swarm.flight.arrival import Arrival
from swarm.flight.roster import Roster
from swarm.flight.route import Route
from swarm.flight.supervisor import ARMING_TIMEOUT, Abort, armed, unfit
from swarm.flight.tick import State
from swarm.mission.plan import first_targets


class Forming:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._targets = first_targets(roster.mission)
        self._routes: dict[str, Route] = {}

    def advance(self) -> bool:
        """Command the first members, and return whether they have formed."""
        roster = self._roster
        if not self._routes and not self._launch():
            return False
        errors = {}
        for name, route in self._routes.items():
            drone = roster.index[name]
            slot = route.goal(np.array(roster.time))
            reference = route.reference(roster.time, slot)
            position = roster.position[drone]
            roster.velocity[drone] = leader_law(position, reference, roster.mission.control)
            roster.targets[drone] = slot[0]
            roster.states[drone] = State.FORMING if roster.time >= route.crosses else State.TAKEOFF
            errors[name] = float(np.linalg.norm(position - slot[0]))
        furthest = max(errors, key=errors.__getitem__)
        return self._arrival.judge(roster.time, furthest, errors[furthest])

    def _launch(self) -> bool:
        """No motor spins until every first member is armed and has a route."""
        roster = self._roster
        drones = [roster.index[name] for name in self._targets]
        if reasons := [reason for drone in drones if (reason := unfit(roster, drone))]:
            raise Abort("; ".join(reasons))
        if unarmed := [drone for drone in drones if not armed(roster, drone)]:
            if roster.time > ARMING_TIMEOUT:
                raise Abort(f"{', '.join(roster.names[drone] for drone in unarmed)} did not arm")
            roster.mode[unarmed] = Mode.ARM
            return False
        position = dict(zip(roster.names, roster.position, strict=True))
        try:
            self._routes = Airspace(roster.mission).forming_routes(
                roster.time, position, self._targets
            )
        except NoRoute as refusal:
            raise Abort(f"{refusal}. Move the pads apart, or nearer to the slots") from None
        self._arrival = Arrival(max(route.ends for route in self._routes.values()))
        for drone in drones:
            roster.take_off(drone, State.TAKEOFF)
        roster.report("takeoff", f"{', '.join(self._targets)} take off")
        return True
