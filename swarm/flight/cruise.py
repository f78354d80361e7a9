"""Formation flight: from mission time 0 to `duration`."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from hardware.arrays import Floats, length
from swarm.control.controller import FormationController
from swarm.control.gains import Gains
from swarm.errors import FormationError, RequestError
from swarm.flight.homing import Homing
from swarm.flight.joining import Joins
from swarm.flight.landing import Landings
from swarm.flight.leaving import Leaves
from swarm.flight.orders import Order
from swarm.flight.relief import Relief
from swarm.flight.roster import Roster
from swarm.flight.steering import steer
from swarm.flight.supervisor import Response, Verdict
from swarm.flight.tick import MEMBERS, State
from swarm.flight.traffic import Traffic
from swarm.flight.wands import Wands
from swarm.formation import Formation
from swarm.formation.work import finish
from swarm.mission.changes.lineup import Lineup
from swarm.mission.schema import Action


class Cruise:
    def __init__(self, roster: Roster, lineup: Lineup, wands: Wands, landings: Landings) -> None:
        self._roster, self._lineup, self._wands = roster, lineup, wands
        self._traffic = traffic = Traffic(roster, lineup, roster.time)
        self.homing = Homing(roster, traffic, landings)
        self.joins = Joins(roster, lineup, traffic)
        self._leaves = Leaves(roster, lineup, self.homing, self._expect)
        self._ready: dict[tuple[Formation, int, Gains], FormationController] = {}
        self.relief = Relief(roster, lineup, traffic, self.joins, self._leaves)
        self._cues = deque(sorted(roster.mission.events, key=lambda cue: cue.at))
        self._adopt_topology()

    @property
    def time(self) -> float:
        return self._traffic.now

    @property
    def held(self) -> bool:
        return self._traffic.clock.held

    def verdicts(self) -> Iterator[Verdict]:
        """Carry out the mission's events that are due, and see to the joiners."""
        roster = self._roster
        while self._cues and self.time >= self._cues[0].at - 1e-9:
            cue = self._cues.popleft()
            if cue.join in roster.barred or (cue.leave and not self._can_leave(cue.leave)):
                continue
            try:
                self._carry_out(cue)
            except (FormationError, RequestError) as refusal:
                reason = f"the event at {cue.at:g} s is refused: {refusal}".rstrip(".")
                if cue.turns:  # the rest of the maneuver counts on the new axes
                    yield Verdict("event", None, reason, Response.LAND_ALL)
                    return
                roster.report("problem", reason, cue.join or cue.leave, fault="event")
        yield from self.joins.verdicts()

    def obey(self, order: Order) -> dict[str, object]:
        """Returns what the asker may want to know: which `name`, or `until` when."""
        if order.hold or order.resume:
            self._switch_clock(hold=order.hold)
            return {}
        if order.steers:
            if self.held and order.by_hand:
                raise RequestError("the flight is on hold. Resume it first.")
            until = steer(self._lineup, order, self._lineup.slots | self.joins.slots, self.time)
            origin, scale = (
                ", ".join(f"{x:z.3g}" for x in v.round(6))
                for v in self._lineup.maneuver.bound_for(self.time)
            )
            text = f"the formation makes for ({origin}) at scale ({scale}), by {until:.1f} s"
            self._roster.report("steering", text)
            return {"until": until}
        if order.join_any:
            order = order.model_copy(update={"join": self._any_spare()})
        elif order.leave_last:
            order = order.model_copy(update={"leave": self._last_to_join()})
        if order.point:
            slot = self._lineup.slot_at(order.point, self.time)
            order = order.model_copy(update={"slot": slot.tolist()})
        for name in order.drones:
            if name not in self._roster.index:
                raise RequestError(f"there is no {name}. Choose {', '.join(self._roster.names)}.")
        self._carry_out(order)
        return {"name": order.join or order.leave}

    def advance(self, errors: Floats) -> None:
        """Command the members and the joiners."""
        roster = self._roster
        if not self.held:
            self.relief.advance()
        self._leaves.advance()
        if self._gains is not roster.gains or self._changes != self._lineup.changes:
            self._adopt_topology()
        members, wands = self._members, self._wands
        reference = self._lineup.maneuver.targets(self._slots, self.time)
        reference = self._traffic.clock.paced(reference, roster.time)
        position = roster.position.take(members, axis=0)
        roster.targets[members], errors[members] = reference[0], length(position - reference[0])
        if wands.drones:
            roster.targets[wands.drones] = errors[wands.drones] = np.nan
            # A wand is always where it should be, so the leader law passes on its own motion.
            reference[:, self._held], position[self._held] = wands.motion, wands.motion[0]
        roster.velocity[members] = self._controller.command(
            position, reference, roster.velocity.take(members, axis=0)
        )
        self.joins.advance(errors)
        if self._changes != self._lineup.changes:
            self._adopt_topology()

    def _switch_clock(self, *, hold: bool) -> None:
        roster = self._roster
        if roster.mission.wands:
            raise RequestError("tracked leaders steer this formation. Hold them still instead.")
        if hold == self.held:
            raise RequestError(f"the flight is {'already' if hold else 'not'} on hold.")
        self._traffic.clock.switch(roster.time)
        if hold:
            roster.report("hold", "on hold: the formation comes to rest, and the mission waits")
        else:
            roster.report("resume", "the mission goes on")

    def _carry_out(self, action: Action) -> None:
        roster, name = self._roster, action.leave
        if action.join:
            self.joins.request(action)
        elif name is None:
            roster.report("rearranged", self._lineup.rearrange(action, self.time))
        elif name in self.joins.slots:
            self.joins.drop(name)
            roster.report("cancelled", f"{name} will not join after all", name)
            if roster.states[roster.index[name]] is State.JOINING:
                finish(self.homing.send(roster.index[name], insist=True))
        else:
            self._leaves.request(name)

    def _can_leave(self, name: str) -> bool:
        """A fault may have sent it down already."""
        return name in self.joins.slots or name in self._lineup.formation.names

    def _any_spare(self) -> str:
        for drone in self.relief.ready_spares(or_flown=True):
            return self._roster.names[drone]
        raise RequestError("no spare is ready. Switch one on, and stand clear of it.")

    def _last_to_join(self) -> str:
        roster = self._roster
        members = [
            n for n in self._lineup.formation.names if roster.states[roster.index[n]] in MEMBERS
        ]
        staying = [name for name in members if name not in self._leaves.due]
        return [*(staying or members), *self.joins.slots][-1]

    def _expect(self, formation: Formation) -> None:
        """Build its controller now, since the tick that finds the leaver's way is full enough."""
        key = formation, self._lineup.changes + 1, self._roster.gains
        if key not in self._ready:
            self._ready[key] = FormationController(formation, self._roster.gains)

    def _adopt_topology(self) -> None:
        roster, formation = self._roster, self._lineup.formation
        self._members = np.array([roster.index[name] for name in formation.names])
        self._held = [formation.names.index(name) for name in roster.mission.wands]
        for name in set(formation.names).difference(roster.mission.wands):
            leads = name in formation.leaders
            roster.states[roster.index[name]] = State.LEADER if leads else State.FOLLOWER
        self._slots = formation.nominal
        self._gains, self._changes = roster.gains, self._lineup.changes
        ready = self._ready.get((formation, self._changes, self._gains))
        self._controller = ready or FormationController(formation, self._gains)
        self._ready.clear()
