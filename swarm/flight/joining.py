"""The mission's joins: each takes off when it is due and clear, and commits on arrival."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hardware.interfaces import Mode
from swarm.arrays import Floats
from swarm.flight.airspace import Airspace, NoRoute, Path, standing
from swarm.flight.approach import Approach
from swarm.flight.liftoff import ARMING_TIMEOUT, armed, may_lift, unfit
from swarm.flight.roster import Roster
from swarm.flight.route import Goal, Route
from swarm.flight.supervisor import Response, Verdict
from swarm.flight.tick import State
from swarm.formation import Formation, FormationError
from swarm.formation.protocol import AnchorChoice, JoinReply, JoinRequest, Message, Negotiation
from swarm.mission.schema import Join

_RETRY = 0.2
_LOOKAHEAD = np.arange(0.0, 20.0, 0.5)


@dataclass
class _Waiting:
    event: Join
    next_try: float
    arming_since: float | None = None
    reason: str = "the mission ended first"


class Joins:
    """`goal` gives the planned motion of a slot, on the loop's clock."""

    def __init__(
        self, roster: Roster, formation: Formation, goal: Callable[[Floats], Goal], start: float
    ) -> None:
        self._roster, self._formation, self._goal = roster, formation, goal
        self._airspace = Airspace(roster.mission)
        events = sorted(roster.mission.events, key=lambda event: event.at)
        self._waiting = [_Waiting(e, start + e.at) for e in events if e.join not in roster.barred]
        self._joins = {event.join: event for event in events}
        self._gone = set(roster.barred) | (
            set(roster.mission.formation.slots) - set(formation.names)
        )
        self._approaches: dict[str, Approach] = {}

    def verdicts(self) -> Iterator[Verdict]:
        """Anchor anew a joiner whose anchor has left, and give up on any that cannot join."""
        roster = self._roster
        for name, approach in list(self._approaches.items()):
            reason = "it did not reach its slot" if approach.arrival.given_up() else None
            if self._gone.intersection(approach.negotiation.choice.triplet.anchors):
                try:
                    self._approach(name, self._negotiate(self._joins[name]), approach.route)
                except FormationError as refusal:
                    reason = str(refusal).rstrip(".")
            if reason:
                yield Verdict(
                    "stray", roster.index[name], f"{name} cannot join: {reason}", Response.LEAVE
                )

    def drop(self, name: str) -> None:
        self._gone.add(name)
        self._approaches.pop(name, None)

    def call_a_spare(self, slot: Floats, leaver: str) -> None:
        """A spare is a drone with no slot and no join of its own."""
        roster = self._roster
        for drone, name in enumerate(roster.names):
            busy = name in self._joins or name in roster.mission.formation.slots
            if not busy and not unfit(roster, drone):
                self._joins[name] = Join(at=0.0, join=name, slot=slot.tolist())
                self._waiting.append(_Waiting(self._joins[name], roster.time))
                roster.report("relief", f"{name} will take {leaver}'s slot", name, replaces=leaver)
                return

    def advance(self, errors: Floats) -> bool:
        """Command the joiners, after the members, and return whether the formation changed."""
        for waiting in list(self._waiting):
            if self._roster.time >= waiting.next_try - 1e-9:
                self._try(waiting)
        arrived = [name for name, approach in self._approaches.items() if approach.advance(errors)]
        for name in arrived:
            self._commit(self._approaches.pop(name))
        return bool(arrived)

    def unfinished(self) -> dict[str, str]:
        """Who has not joined, and why."""
        late = dict.fromkeys(self._approaches, "the mission ended while it was on its way")
        return {waiting.event.join: waiting.reason for waiting in self._waiting} | late

    def _try(self, waiting: _Waiting) -> None:
        roster, event = self._roster, waiting.event
        name, drone = event.join, roster.index[event.join]
        waiting.next_try = roster.time + _RETRY
        if reason := unfit(roster, drone):
            return self._wait(waiting, reason)
        if not may_lift(roster):
            return None
        # No route can be planned around a drone whose way is not.
        sinking = roster.aloft & roster.among({State.LEAVING, State.LOST})
        if sinking.any():
            return self._wait(waiting, f"{roster.names[sinking.argmax()]} is coming down")
        try:
            negotiation = self._negotiate(event)
            route = self._route(event)
        except (FormationError, NoRoute) as refusal:
            return self._wait(waiting, str(refusal).rstrip("."))
        if not armed(roster, drone):
            # Armed this late because a drone disarms after 30 s on the ground.
            roster.mode[drone] = Mode.ARM
            if waiting.arming_since is None:
                waiting.arming_since = roster.time
            elif roster.time - waiting.arming_since > ARMING_TIMEOUT:
                self._wait(waiting, "it does not arm")
            return None
        self._waiting.remove(waiting)
        roster.take_off(drone, State.JOINING)
        roster.report("takeoff", f"{name} takes off to join", name)
        return self._approach(name, negotiation, route)

    def _negotiate(self, event: Join) -> Negotiation:
        """If a named anchor has left, the protocol chooses anew."""
        if self._gone.intersection(event.anchors or ()):
            return self._formation.negotiate(event.join, event.slot)
        return self._formation.negotiate(
            event.join, event.slot, anchors=event.anchors, weight=event.weight
        )

    def _approach(self, name: str, negotiation: Negotiation, route: Route) -> None:
        for message in negotiation.messages:
            self._report(message, name)
        self._approaches[name] = Approach(self._roster, negotiation, route, self._formation.axes)

    def _wait(self, waiting: _Waiting, reason: str) -> None:
        if reason != waiting.reason:
            waiting.reason = reason
            name = waiting.event.join
            self._roster.report("waiting", f"{name} waits on its pad: {reason}", name)

    def _route(self, event: Join) -> Route:
        roster, formation = self._roster, self._formation
        traffic = {name: standing(roster.position[drone]) for name, drone in roster.index.items()}
        del traffic[event.join]
        for name, slot in zip(formation.names, formation.nominal, strict=True):
            traffic[name] = _positions(self._goal(slot))
        routes = {name: approach.route for name, approach in self._approaches.items()}
        traffic |= {name: route.planned for name, route in routes.items()}
        slots = np.vstack([formation.nominal, event.slot])
        return self._airspace.joining_route(
            roster.position[roster.index[event.join]],
            self._goal(np.array(event.slot)),
            traffic,
            top=max(self._goal(slot)(roster.time + _LOOKAHEAD)[0, :, 2].max() for slot in slots),
            span=(roster.time, max([roster.time, *(route.ends for route in routes.values())])),
        )

    def _commit(self, approach: Approach) -> None:
        roster = self._roster
        name, anchors = roster.names[approach.drone], approach.negotiation.choice.triplet.anchors
        for message in self._formation.commit(approach.negotiation):
            self._report(message, name)
        text = f"{name} has joined, anchored to {' and '.join(anchors)}"
        roster.report("joined", text, name, anchors=list(anchors))

    def _report(self, message: Message, joiner: str) -> None:
        report, sender = self._roster.report, message.sender
        if isinstance(message, JoinRequest):
            report(
                "join-request",
                f"{sender} asks who is in range",
                sender,
                coordinates=message.coordinates.tolist(),
                sensing_range=message.sensing_range,
            )
        elif isinstance(message, JoinReply):
            report(
                "join-reply",
                f"{sender} answers {joiner}",
                sender,
                to=joiner,
                coordinates=message.coordinates.tolist(),
                spread=message.spread.tolist(),
            )
        elif isinstance(message, AnchorChoice):
            report(
                "anchor-choice",
                f"{sender} chooses {' and '.join(message.triplet.anchors)}",
                sender,
                anchors=list(message.triplet.anchors),
                weight=message.triplet.weight.tolist(),
            )
        else:
            increments = {name: value.tolist() for name, value in message.increments.items()}
            report("row-update", f"{sender} updates its row", sender, increments=increments)


def _positions(goal: Goal) -> Path:
    return lambda times: goal(times)[0]
