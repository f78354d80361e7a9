"""From the pads to the first formation: arm, lift off one by one, fly to the slots."""

import math
from collections.abc import Iterator

import numpy as np

from hardware.arrays import Floats, length
from hardware.interfaces import Mode
from swarm.control.tracking import leader_law
from swarm.flight.airspace import Airspace, NoRoute
from swarm.flight.arrival import Arrival
from swarm.flight.liftoff import ARMING_TIMEOUT, armed, may_lift, unfit
from swarm.flight.roster import Roster
from swarm.flight.route import Convoy, Route
from swarm.flight.supervisor import Response, Verdict
from swarm.flight.tick import State
from swarm.mission.changes.lineup import Lineup

HOVER = np.array([0.0, 0.0, 0.15])


class Forming:
    def __init__(self, roster: Roster, lineup: Lineup) -> None:
        self._roster, self._lineup = roster, lineup
        self._slots = {n: slot for n, slot in lineup.slots.items() if n not in roster.mission.wands}
        self._nominal = np.array(list(self._slots.values()))
        self._rows = {name: row for row, name in enumerate(self._slots)}
        self._convoy: Convoy | None = None
        self._began: float | None = None
        self._routes: dict[str, Route] = {}
        """On a clock that starts when all have lifted off."""
        self._departed_at = math.inf
        self._arrival = Arrival(math.inf)
        self._errors: dict[str, float] = {}

    def verdicts(self) -> Iterator[Verdict]:
        roster = self._roster
        if not self._routes:
            if refusal := self._launch():
                yield Verdict("unfit", None, refusal, Response.LAND_ALL)
            return
        for name in list(self._routes) if self._departed_at == math.inf else ():
            drone = roster.index[name]
            if roster.states[drone] is State.GROUNDED and (reason := unfit(roster, drone)):
                yield Verdict("unfit", drone, reason, Response.LEAVE)
        if self._arrival.given_up():
            self._arrival = Arrival(roster.time)
            if (name := max(self._errors, key=self._errors.__getitem__)) in self._routes:
                reason = f"{name} did not reach its slot"
                yield Verdict("stray", roster.index[name], reason, Response.LEAVE)

    def advance(self, errors: Floats) -> bool:
        """Command the first members, and return whether they have formed."""
        roster = self._roster
        if self._routes and self._departed_at == math.inf:
            self._call_the_roll()
        up = [n for n in self._routes if roster.states[roster.index[n]] is not State.GROUNDED]
        self._errors = self._fly(up, errors) if up else {}
        return self._arrival.judge(roster.time, max(self._errors.values(), default=math.inf))

    def drop(self, name: str) -> None:
        self._routes.pop(name, None)

    def _fly(self, names: list[str], errors: Floats) -> dict[str, float]:
        """Returns how far each is from its slot."""
        roster, elapsed = self._roster, max(self._roster.time - self._departed_at, 0.0)
        if self._convoy is None or names != list(self._errors):
            self._convoy = Convoy([self._routes[name] for name in names])
        drones = np.array([roster.index[name] for name in names])
        position, slot = roster.position[drones], np.zeros((3, len(names), 3))
        roster.targets[drones] = slot[0] = self._targets()[[self._rows[name] for name in names]]
        reference = self._convoy.reference(elapsed, slot)
        roster.velocity[drones] = leader_law(position, reference, roster.gains)
        errors[drones] = length(position - reference[0])
        for drone, crossing in zip(
            drones, np.less_equal(self._convoy.crosses, elapsed), strict=True
        ):
            roster.states[drone] = State.FORMING if crossing else State.TAKEOFF
        return dict(zip(names, length(position - slot[0]).tolist(), strict=True))

    def _targets(self) -> Floats:
        """They stand still, unless wands imply them."""
        return np.asarray(self._lineup.maneuver.targets(self._nominal, 0.0)[0])

    def _call_the_roll(self) -> None:
        roster = self._roster
        drones = [roster.index[name] for name in self._slots if name in self._routes]
        waiting = [drone for drone in drones if roster.states[drone] is State.GROUNDED]
        for drone in waiting:
            if may_lift(roster):
                roster.take_off(drone, State.TAKEOFF)
            else:
                roster.mode[drone] = Mode.ARM  # it would disarm after 30 s
        if not waiting and not roster.lifting_since:
            self._departed_at = roster.time
            self._arrival = Arrival(roster.time + max(r.ends for r in self._routes.values()))

    def _launch(self) -> str | None:
        """No motor spins until every first member is armed and has a route. Returns a refusal."""
        roster = self._roster
        drones = [roster.index[name] for name in self._slots]
        self._began = roster.time if self._began is None else self._began
        if reasons := [reason for drone in drones if (reason := unfit(roster, drone))]:
            return "; ".join(reasons)
        if unarmed := [drone for drone in drones if not armed(roster, drone)]:
            if roster.time - self._began > ARMING_TIMEOUT:
                return f"{', '.join(roster.names[drone] for drone in unarmed)} did not arm"
            roster.mode[unarmed] = Mode.ARM
            return None
        if roster.mission.wands and (cause := self._lineup.obstruction(self._slots, 0.0)):
            return f"with the wands where they are, {cause}. Hold them nearer to their slots"
        position = dict(zip(roster.names, roster.position, strict=True))
        position |= {name: position[name] + HOVER for name in self._slots}
        targets = dict(zip(self._slots, self._targets(), strict=True))
        try:
            self._routes = Airspace(roster.mission).forming_routes(position, targets)
        except NoRoute as refusal:
            return f"{refusal}. Move the pads apart, or nearer to the slots"
        roster.report("takeoff", f"{', '.join(self._slots)} take off")
        return None
