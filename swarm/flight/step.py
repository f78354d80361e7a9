"""The one deterministic step: an observation in, commands and events out.

It reads no clock and does no I/O, so live flight, dry run and replay all run the same code.
"""

from itertools import chain

import numpy as np

from hardware.interfaces import Commands, Mode
from swarm.control.tracking import heading_hold, limit_speed
from swarm.flight.avoidance import Avoidance
from swarm.flight.cruise import Cruise
from swarm.flight.emergency import BlindDescent, EmergencyStop
from swarm.flight.forming import Forming
from swarm.flight.landing import Landings
from swarm.flight.liftoff import Liftoffs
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
from swarm.mission.plan import duration_of, first_formation
from swarm.mission.schema import Mission

_LANDINGS = {
    Request.LAND: "the operator asked to land",
    Request.SWITCH_LOST: "the kill switch is unplugged or silent",
}
_STOPS = {Request.EMERGENCY_STOP: "the operator", Request.KILL_SWITCH: "the kill switch"}


class Flight:
    def __init__(self, mission: Mission) -> None:
        self.outcome: Outcome | None = None
        """Set when the flight starts to end."""
        self.finished = False
        self._roster = roster = Roster(mission)
        self._formation = first_formation(mission)
        for name in mission.without:
            if name in self._formation.names:
                self._formation.leave(name)
        self._topology = Topology.of(self._formation)
        self._duration = duration_of(mission)
        self._supervisor, self._liftoffs = Supervisor(roster), Liftoffs(roster)
        self._landings, self._avoidance = Landings(roster), Avoidance(roster)
        self._forming = Forming(roster)
        self._cruise: Cruise | None = None
        self._last_resort: EmergencyStop | BlindDescent | None = None
        self._errors = np.full(len(mission.names), np.nan)

    def step(self, observation: Observation) -> Decision:
        roster = self._roster
        roster.observe(observation)
        for request in observation.requests:
            if request in _STOPS and self.outcome is not Outcome.EMERGENCY_STOP:
                self.outcome = Outcome.EMERGENCY_STOP
                self._last_resort = EmergencyStop(roster, _STOPS[request])
        if self._last_resort is None:
            try:
                self._fly(observation.requests)
            except Exception as error:  # not even a bug in the landing may leave drones aloft
                self.outcome = Outcome.ABORTED
                self._last_resort = BlindDescent(roster, f"internal error: {error!r}")
        if self._last_resort is not None:
            self.finished = self._last_resort.advance()
            flying = roster.mode == Mode.VELOCITY.value
            limit = roster.mission.safety.max_speed
            roster.sent = limit_speed(np.where(flying[:, None], roster.velocity, 0.0), limit)
        return self._decision()

    def _fly(self, requests: tuple[Request, ...]) -> None:
        roster = self._roster
        for request in requests:
            if self.outcome is None:
                self._respond(Verdict("request", None, _LANDINGS[request], Response.LAND_ALL))
        for verdict in chain(self._liftoffs.verdicts(), self._supervisor.verdicts(self._errors)):
            self._respond(verdict)
        self._errors = np.full_like(self._errors, np.nan)
        try:
            self._fly_the_mission()
        except Exception as error:  # a bug must not leave drones in the air
            self._respond(Verdict("bug", None, f"internal error: {error!r}", Response.LAND_ALL))
        self._liftoffs.command()
        self._landings.advance()
        roster.sent = self._avoidance.commands(self._landings.overdue())
        self.finished = self.outcome is not None and self._landings.all_down()

    def _fly_the_mission(self) -> None:
        roster = self._roster
        if self.outcome is None:
            for verdict in (self._cruise.joins if self._cruise else self._forming).verdicts():
                self._respond(verdict)
        if self.outcome is not None:
            return
        if self._cruise is None and self._forming.advance(self._errors):
            self._cruise = Cruise(roster, self._formation)
            roster.report("formed", "the formation has formed; the mission clock starts")
        if self._cruise is None:
            return
        if roster.time - self._cruise.start >= self._duration - 1e-9:
            for name, reason in self._cruise.joins.unfinished().items():
                roster.report("problem", f"{name} did not join: {reason}", name, fault="join")
            roster.report("landing", "the mission is over; all land")
            self._land_all(Outcome.COMPLETED)
        elif self._cruise.advance(self._errors):
            self._topology = Topology.of(self._formation)

    def _respond(self, verdict: Verdict) -> None:
        roster, (fault, drone, reason, response) = self._roster, verdict
        name = None if drone is None else roster.names[drone]
        grounded = roster.among({State.GROUNDED})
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
        roster, formation = self._roster, self._formation
        name = roster.names[drone]
        if roster.states[drone] is State.GROUNDED:
            roster.cut_motors(drone, State.GROUNDED)
        elif response is not Response.STOP:
            self._landings.begin(drone, State.LEAVING)
        else:
            roster.cut_motors(drone, State.LANDED if drone in roster.lifting_since else State.LOST)
        if self.outcome is not None:
            return None
        self._forming.drop(name)
        if name in formation.names:
            if (left := len(formation.names) - 1) < roster.mission.safety.min_drones:
                reason = f"too few drones remain ({left})"
                return self._respond(Verdict("too_few", None, reason, Response.LAND_ALL))
            slot = formation.nominal[formation.names.index(name)]
            for heir in formation.leave(name):
                roster.report("promoted", f"{heir} leads in place of {name}", heir, replaces=name)
            self._topology = Topology.of(formation)
            if self._cruise and response is Response.RELIEVE:
                self._cruise.joins.call_a_spare(slot, name)
        if self._cruise:
            self._cruise.drop(name)
        return None

    def _land_all(self, outcome: Outcome) -> None:
        roster = self._roster
        self.outcome = outcome
        for drone, state in enumerate(roster.states):
            if state not in AIRBORNE:
                roster.mode[drone] = Mode.IDLE
            elif state not in DESCENDING:
                self._landings.begin(drone, State.LANDING)

    def _decision(self) -> Decision:
        roster = self._roster
        steerable = (roster.mode == Mode.VELOCITY.value) & roster.seen
        yaw_rate = heading_hold(roster.readings.yaw, roster.heading, roster.gains)
        return Decision(
            Commands(roster.mode.copy(), roster.sent, np.where(steerable, yaw_rate, 0.0)),
            tuple(roster.states),
            roster.targets,
            None if self._cruise is None else roster.time - self._cruise.start,
            tuple(roster.events),
            self._topology,
        )
