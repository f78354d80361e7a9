"""Joins: each takes off when its drone is ready and its way clear, and commits on arrival."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hardware.arrays import Floats
from hardware.interfaces import Mode
from swarm.errors import FormationError, RequestError
from swarm.flight.airspace import NoRoute
from swarm.flight.approach import Approach
from swarm.flight.liftoff import ARMING_TIMEOUT, armed, may_lift, unready
from swarm.flight.messages import report_message
from swarm.flight.orders import Order
from swarm.flight.roster import Roster
from swarm.flight.route import Route
from swarm.flight.supervisor import Response, Verdict
from swarm.flight.tick import State
from swarm.flight.traffic import Traffic
from swarm.formation.protocol import Negotiation
from swarm.formation.work import Unfinished, Work
from swarm.mission.changes.lineup import Lineup, Vacancy
from swarm.mission.schema import Action, Cue

_RETRY = 0.2
# Looking for a detour takes several ticks, so it is done only this often.
_DETOUR_PERIOD = 1.0
# A take-off long after it was asked for would catch people unawares.
_PATIENCE = 30.0


@dataclass
class _Join:
    action: Action
    slot: Floats
    next_try: float
    next_detour: float
    expires: float
    arming_since: float | None = None
    reason: str = "the mission ended first"
    search: Work[tuple[Route, Negotiation]] | None = None
    approach: Approach | None = None
    """None while it waits on its pad."""


class Joins:
    def __init__(self, roster: Roster, lineup: Lineup, traffic: Traffic) -> None:
        self._roster, self._lineup, self._traffic = roster, lineup, traffic
        self._joins: dict[str, _Join] = {}

    @property
    def slots(self) -> dict[str, Floats]:
        """Those that are waiting or on their way, and where they are bound."""
        return {name: join.slot for name, join in self._joins.items()}

    def request(self, action: Action) -> None:
        """The mission's own joins have been checked, and wait for as long as it takes."""
        lineup, name, now = self._lineup, action.join, self._traffic.now
        assert name
        staying = name in lineup.formation.names and not lineup.vacancy_at(lineup.slots[name])
        if staying or name in self._joins:
            raise RequestError(f"{name} is in the formation already, or on its way.")
        if name in self._roster.barred:
            raise RequestError(f"{name} cannot join: {self._roster.barred[name]}.")
        slot = np.array(action.slot) if action.slot else lineup.slot_for(name, now, self.slots)
        if not isinstance(action, Cue):
            self._vet(action, name, slot)
        self._queue(action, name, slot)

    def fill(self, name: str, vacancy: Vacancy) -> None:
        self._queue(Action(join=name), name, vacancy.slot)

    def drop(self, name: str) -> None:
        self._lineup.gone.add(name)
        drone = self._roster.index[name]
        if self._joins.pop(name, None) and self._roster.mode[drone] == Mode.ARM:
            self._roster.mode[drone] = Mode.IDLE

    def verdicts(self) -> Iterator[Verdict]:
        """Anchor anew a joiner whose anchors no longer hold, and give up on any that cannot."""
        for name, join in list(self._joins.items()):
            if join.approach is None or name not in self._joins:
                continue
            reason = "it did not reach its slot" if join.approach.arrival.given_up() else None
            if join.approach.outdated(self._lineup.formation):
                try:
                    self._approach(name, join, self._lineup.negotiate(join.action, name, join.slot))
                except FormationError as refusal:
                    reason = str(refusal).rstrip(".")
            if reason:
                drone = self._roster.index[name]
                yield Verdict("stray", drone, f"{name} cannot join: {reason}", Response.RECALL)

    def advance(self, errors: Floats) -> None:
        """Command the joiners, after the members."""
        time, formation = self._roster.time, self._lineup.formation
        for name, join in list(self._joins.items()):
            if join.approach is None and time >= join.next_try - 1e-9:
                self._try(name, join)
        for name, join in list(self._joins.items()):
            approach = join.approach
            if approach and approach.advance(errors) and not approach.outdated(formation):
                self._commit(name, approach.negotiation)

    def unfinished(self) -> dict[str, str]:
        """Which of the mission's own joins have not happened, and why."""
        return {
            name: "the mission ended while it was on its way" if join.approach else join.reason
            for name, join in self._joins.items()
            if isinstance(join.action, Cue)
        }

    def _vet(self, action: Action, name: str, slot: Floats) -> None:
        lineup, dimension = self._lineup, self._lineup.formation.dimension
        if len(slot) != dimension:
            raise RequestError(f"{name}'s slot needs {dimension} numbers, not {len(slot)}.")
        for other, claimed in self.slots.items():
            if lineup.overlap(slot, claimed):
                raise RequestError(f"{other} is bound for that slot. Choose another, or give none.")
        if name not in lineup.formation.names and not lineup.vacancy_at(slot):
            lineup.negotiate(action, name, slot)
        staying = {n: each for n, each in lineup.slots.items() if not lineup.vacancy_at(each)}
        slots, now = staying | self.slots | {name: slot}, self._traffic.now
        if not lineup.vacancy_at(slot) and (cause := lineup.obstruction(slots, now, only=name)):
            raise RequestError(f"{cause}. Choose another slot, or give none.")

    def _queue(self, action: Action, name: str, slot: Floats) -> None:
        time, patience = self._roster.time, math.inf if isinstance(action, Cue) else _PATIENCE
        self._joins[name] = _Join(action, slot, time, time + _DETOUR_PERIOD, time + patience)

    def _try(self, name: str, join: _Join) -> None:
        roster, drone = self._roster, self._roster.index[name]
        join.next_try, search, join.search = roster.time + _RETRY, join.search, None
        if self._traffic.clock.held and not (
            isinstance(join.action, Order) and join.action.by_hand
        ):
            join.arming_since = None
            join.expires += _RETRY
            return self._wait(name, join, "the flight is on hold")
        if roster.time > join.expires:
            self.drop(name)
            return roster.report("cancelled", f"{name} gives up joining: {join.reason}", name)
        if reason := unready(roster, drone):
            return self._wait(name, join, reason)
        if not may_lift(roster):
            return None
        search = search or self._search(name, join)
        try:
            route, negotiation = roster.effort.go_on(search)
        except Unfinished:
            join.next_try, join.search = roster.time, search
            return None
        except (FormationError, NoRoute) as refusal:
            return self._wait(name, join, str(refusal).rstrip("."))
        if not armed(roster, drone):
            # Armed this late because a drone disarms after 30 s on the ground.
            roster.mode[drone] = Mode.ARM
            if join.arming_since is None:
                join.arming_since = roster.time
            elif roster.time - join.arming_since > ARMING_TIMEOUT:
                self._wait(name, join, "it does not arm")
            return None
        roster.take_off(drone, State.JOINING)
        roster.routes[drone] = route
        roster.report("takeoff", f"{name} takes off to join", name)
        return self._approach(name, join, negotiation)

    def _search(self, name: str, join: _Join) -> Work[tuple[Route, Negotiation]]:
        roster, lineup, changes = self._roster, self._lineup, self._lineup.changes
        detours = roster.time >= join.next_detour or join.arming_since is not None
        try:
            negotiation = lineup.negotiate(join.action, name, join.slot)
            route = yield from self._traffic.way_in(roster.index[name], join.slot, detours=detours)
            if lineup.changes != changes:
                negotiation = lineup.negotiate(join.action, name, join.slot)
        except (FormationError, NoRoute):
            if detours:
                join.next_detour, join.arming_since = roster.time + _DETOUR_PERIOD, None
            raise
        return route, negotiation

    def _approach(self, name: str, join: _Join, negotiation: Negotiation) -> None:
        for message in negotiation.messages:
            report_message(self._roster, message, name)
        join.approach = Approach(self._roster, negotiation, self._lineup.formation.axes)

    def _wait(self, name: str, join: _Join, reason: str) -> None:
        if reason != join.reason:
            join.reason = reason
            self._roster.report("waiting", f"{name} waits on its pad: {reason}", name)

    def _commit(self, name: str, negotiation: Negotiation) -> None:
        roster, anchors = self._roster, negotiation.choice.anchors
        del self._joins[name], roster.routes[roster.index[name]]
        for message in self._lineup.commit(negotiation):
            report_message(roster, message, name)
        role = (
            "as a leader"
            if name in self._lineup.formation.leaders
            else f"anchored to {' and '.join(anchors)}"
        )
        roster.report("joined", f"{name} has joined, {role}", name, anchors=list(anchors))
