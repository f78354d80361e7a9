"""The one deterministic step: an observation in, commands and events out.

It reads no clock and does no I/O, so live flight, dry run and replay all run the same code.
"""

import math
from itertools import chain
from typing import Any

import numpy as np

from hardware.interfaces import Commands, Mode
from swarm.control.tracking import heading_hold, limit_speed
from swarm.control.trim import Trim
from swarm.errors import FormationError, RequestError
from swarm.flight.avoidance import Avoidance
from swarm.flight.cruise import Cruise
from swarm.flight.emergency import BlindDescent, EmergencyStop
from swarm.flight.forming import Forming
from swarm.flight.landing import Landings
from swarm.flight.leaving import strike_off
from swarm.flight.liftoff import Liftoffs
from swarm.flight.orders import Order
from swarm.flight.roster import Roster
from swarm.flight.supervisor import Response, Supervisor, Verdict
from swarm.flight.tick import (
    AIRBORNE,
    DESCENDING,
    Decision,
    Observation,
    Outcome,
    Request,
    State,
    Topology,
)
from swarm.flight.wands import Wands
from swarm.formation.work import finish
from swarm.mission.changes.lineup import Lineup
from swarm.mission.schema import Mission
from swarm.plugins.tracebacks import described

_LANDINGS = {
    Request.LAND: "the operator asked to land",
    Request.SWITCH_LOST: "the kill switch is unplugged or silent",
    Request.SCRIPT_FAILED: "the script failed",
}
_STOPS = {Request.EMERGENCY_STOP: "the operator", Request.KILL_SWITCH: "the kill switch"}


class Flight:
    """A `scripted` one waits for the order to take off, and has no default `duration`."""

    def __init__(self, mission: Mission, *, scripted: bool = False) -> None:
        self.outcome: Outcome | None = None
        """Set when the flight starts to end."""
        self.finished = False
        self._roster = roster = Roster(mission)
        self._lineup = lineup = Lineup(mission)
        lineup.gone.update(mission.without)
        for name in mission.without:
            if name in lineup.formation.names:
                lineup.leave(name)
        if scripted and mission.duration is None:
            lineup.ends = math.inf
        self._cleared = not scripted
        self._topology, self._changes = Topology.of(lineup.formation), lineup.changes
        self._supervisor, self._liftoffs = Supervisor(roster), Liftoffs(roster)
        self._landings, self._avoidance = Landings(roster), Avoidance(roster)
        self._forming, self._wands = Forming(roster, lineup), Wands(roster, lineup)
        self._trim = Trim(len(mission.names))
        self._cruise: Cruise | None = None
        self._last_resort: EmergencyStop | BlindDescent | None = None
        self._errors = np.full(len(mission.names), np.nan)

    def step(self, observation: Observation) -> Decision:
        roster = self._roster
        roster.observe(observation)
        requests = [each for each in observation.requests if isinstance(each, Request)]
        orders = [each for each in observation.requests if isinstance(each, Order)]
        for request in requests:
            if request in _STOPS and self.outcome is not Outcome.EMERGENCY_STOP:
                self.outcome = Outcome.EMERGENCY_STOP
                self._last_resort = EmergencyStop(roster, _STOPS[request])
        if self._last_resort is None:
            try:
                self._fly(requests, orders)
            except Exception as error:  # not even a bug in the landing may leave drones aloft
                self.outcome = Outcome.ABORTED
                self._last_resort = BlindDescent(roster, f"internal error: {error!r}")
        if self._last_resort is not None:
            self.finished = self._last_resort.advance()
            flying = roster.mode == Mode.VELOCITY.value
            limit = roster.mission.safety.max_speed
            roster.sent = limit_speed(np.where(flying[:, None], roster.velocity, 0.0), limit)
        return self._decision()

    def sent_instead(self, commands: Commands) -> None:
        """The drones got these in place of the last decision's, and will move accordingly."""
        self._roster.sent = commands.velocity

    def _fly(self, requests: list[Request], orders: list[Order]) -> None:
        roster = self._roster
        for request in requests:
            if self.outcome is None or roster.homeward.any():
                self._respond(Verdict("request", None, _LANDINGS[request], Response.LAND_ALL))
        for verdict in chain(self._liftoffs.verdicts(), self._supervisor.verdicts(self._errors)):
            self._respond(verdict)
        self._errors = np.full_like(self._errors, np.nan)
        try:
            self._fly_the_mission(orders)
            if self._cruise:
                self._cruise.homing.advance(self._errors)
        except Exception as error:  # a bug must not leave drones in the air
            self._respond(
                Verdict("bug", None, f"internal error: {described(error)}", Response.LAND_ALL)
            )
        self._liftoffs.command()
        self._landings.advance()
        flying = (roster.mode == Mode.VELOCITY.value) & roster.seen & roster.aloft
        trim = self._trim.update(roster.sent, roster.motion, flying, roster.interval, roster.gains)
        roster.sent = self._avoidance.commands(roster.velocity + trim, self._landings.overdue())
        self.finished = self.outcome is not None and self._landings.all_down()

    def _fly_the_mission(self, orders: list[Order]) -> None:
        roster = self._roster
        self._wands.observe()
        for order in orders:
            self._obey(order)
        if not self._cleared:
            return
        for phase in (self._wands, self._cruise or self._forming):
            for verdict in phase.verdicts() if self.outcome is None else ():
                self._respond(verdict)
        if self.outcome is not None:
            return
        if self._cruise is None and self._forming.advance(self._errors):
            self._cruise = Cruise(roster, self._lineup, self._wands, self._landings)
            roster.report("formed", "the formation has formed; the mission clock starts")
            for verdict in self._cruise.verdicts():
                self._respond(verdict)
        if self._cruise is None or self.outcome is not None:
            return
        if self._cruise.time >= self._lineup.ends - 1e-9:
            self._finish()
        else:
            self._cruise.advance(self._errors)

    def _obey(self, order: Order) -> None:
        """Every order is answered by an event. One that is refused changes nothing."""
        report, answer = self._roster.report, dict[str, Any]()
        try:
            if self.outcome is not None:
                raise RequestError("the flight is ending.")
            if order.take_off:
                self._cleared = True
            elif order.finish:
                self._finish()
            elif fault := order.inject:
                victims = f" on {' and '.join(fault.drones)}" if fault.drones else ""
                report(
                    "injected",
                    f"injected: {fault.fault}{victims}",
                    mock=fault.model_dump(mode="json"),
                )
            elif self._cruise is None:
                raise RequestError("the formation has not formed yet.")
            else:
                answer = self._cruise.obey(order)
        except (FormationError, RequestError) as refusal:
            text = " ".join(f"refused: {refusal}".split())
            report("refused", text, order.join or order.leave, order=order.number)
        else:
            report("accepted", "accepted", order=order.number, **answer)

    def _finish(self) -> None:
        roster = self._roster
        for name, reason in (self._cruise.joins.unfinished() if self._cruise else {}).items():
            roster.report("problem", f"{name} did not join: {reason}", name, fault="join")
        roster.report("landing", "the mission is over; all land")
        self._land_all(Outcome.COMPLETED)

    def _respond(self, verdict: Verdict) -> None:
        roster, (fault, drone, reason, response) = self._roster, verdict
        name = None if drone is None else roster.names[drone]
        grounded = roster.among({State.GROUNDED, State.TRACKED})
        action = response.value
        if response is Response.LAND_ALL and grounded.all():
            action = "nothing takes off"
        elif drone is not None and grounded[drone] and response is Response.LEAVE:
            action = "it stays on its pad"
        kind = "notice" if response in (Response.NOTE, Response.RETUNE) else "problem"
        roster.report(
            kind, f"{reason}; {action}", name, fault=fault, response=response.name.lower()
        )
        if response is Response.LAND_ALL:
            self._land_all(Outcome.REFUSED if grounded.all() else Outcome.ABORTED)
        elif response is Response.RETUNE:
            roster.retune()
        elif drone is not None and response is not Response.NOTE:
            self._take_out(drone, response)

    def _take_out(self, drone: int, response: Response) -> None:
        roster, lineup, cruise = self._roster, self._lineup, self._cruise
        name = roster.names[drone]
        roster.sent_home.discard(drone)
        if roster.states[drone] is State.GROUNDED:
            roster.cut_motors(drone, State.GROUNDED)
        elif response is Response.STOP:
            roster.cut_motors(drone, State.LANDED if drone in roster.lifting_since else State.LOST)
        elif response is Response.LEAVE or cruise is None or self.outcome is not None:
            self._landings.begin(drone, State.LEAVING)
        else:
            finish(cruise.homing.send(drone, insist=True, relieved=response is Response.RELIEVE))
        if self.outcome is not None:
            return None
        self._forming.drop(name)
        if cruise:
            cruise.joins.drop(name)
        if name in lineup.formation.names:
            if lineup.too_few(left := len(lineup.formation.names) - 1):
                reason = f"too few drones remain ({left})"
                return self._respond(Verdict("too_few", None, reason, Response.LAND_ALL))
            if cruise and response is Response.RELIEVE:
                cruise.relief.call_for(lineup.vacate(name))
            strike_off(roster, lineup, name)
        return None

    def _land_all(self, outcome: Outcome) -> None:
        """Only after a mission that ran its course do those on their way home fly on."""
        roster = self._roster
        self.outcome = outcome
        recalled = roster.homeward & (outcome is not Outcome.COMPLETED)
        for drone, state in enumerate(roster.states):
            if state not in AIRBORNE:
                roster.mode[drone] = Mode.IDLE
            elif state not in DESCENDING or recalled[drone]:
                self._landings.begin(drone, State.LANDING)

    def _decision(self) -> Decision:
        roster, lineup = self._roster, self._lineup
        if self._changes != lineup.changes:
            self._topology, self._changes = Topology.of(lineup.formation), lineup.changes
        steerable = (roster.mode == Mode.VELOCITY.value) & roster.seen
        yaw_rate = heading_hold(roster.readings.yaw, roster.heading, roster.gains)
        return Decision(
            Commands(roster.mode.copy(), roster.sent, np.where(steerable, yaw_rate, 0.0)),
            tuple(roster.states),
            roster.targets,
            None if self._cruise is None else self._cruise.time,
            tuple(roster.events),
            self._topology,
            held=self._cruise is not None and self._cruise.held and self.outcome is None,
        )
