"""The one deterministic step: an observation in, commands and events out.

It reads no clock and does no I/O, so live flight, dry run and replay all run the same code.
"""

import numpy as np

from hardware.interfaces import Commands, Mode, Status
from swarm.control.tracking import heading_hold, limit_speed
from swarm.flight.cruise import Cruise
from swarm.flight.forming import Forming
from swarm.flight.landing import Landing
from swarm.flight.roster import Roster
from swarm.flight.supervisor import Abort, Supervisor
from swarm.flight.tick import AIRBORNE, Decision, Observation, Outcome, Request, State, Topology
from swarm.mission.plan import duration_of, first_formation
from swarm.mission.schema import Mission

_LIFTOFF_SPEED = 0.3
_LIFTED = 0.03
_STOP_TIMEOUT = 2.0


class Flight:
    def __init__(self, mission: Mission) -> None:
        self.outcome: Outcome | None = None
        """Set when the flight starts to end."""
        self.finished = False
        self._roster = Roster(mission)
        self._supervisor = Supervisor(self._roster)
        self._formation = first_formation(mission)
        self._topology = Topology.of(self._formation)
        self._duration = duration_of(mission)
        self._forming = Forming(self._roster)
        self._cruise: Cruise | None = None
        self._landing: Landing | None = None
        self._stopped_at: float | None = None

    def step(self, observation: Observation) -> Decision:
        roster = self._roster
        roster.observe(observation)
        if Request.EMERGENCY_STOP in observation.requests and self._stopped_at is None:
            self._stop()
        if self._stopped_at is not None:
            confirmed = (roster.readings.status & Status.LOCKED).all()
            self.finished = bool(confirmed) or roster.time - self._stopped_at > _STOP_TIMEOUT
            return self._decision()

        for name in self._supervisor.mark_lost():
            self._abort(f"{name} has crashed, or its firmware has stopped its motors")
        if self._landing is None and Request.LAND in observation.requests:
            self._abort("the operator asked to land")
        if self._landing is None:
            try:
                self._fly()
            except Abort as reason:
                self._abort(str(reason))
            except Exception as error:  # a bug must not leave drones in the air
                self._abort(f"internal error: {error!r}")
        if self._landing is not None:
            self.finished = self._landing.advance()
        return self._decision()

    def _fly(self) -> None:
        roster = self._roster
        self._supervisor.watch()
        if self._cruise is None and self._forming.advance():
            self._cruise = Cruise(roster, self._formation)
            roster.report("formed", "the formation has formed; the mission clock starts")
        if self._cruise is not None:
            if roster.time - self._cruise.start >= self._duration - 1e-9:
                for name, reason in self._cruise.joins.unfinished().items():
                    roster.report("problem", f"{name} did not join: {reason}", name)
                self._land(Outcome.COMPLETED, "the mission is over; all land")
            elif self._cruise.advance():
                self._topology = Topology.of(self._formation)
        self._lift()

    def _lift(self) -> None:
        """Leave the floor briskly: a drone asked to rise slowly skates on it."""
        roster = self._roster
        for drone in list(roster.lifting_since):
            if roster.readings.position[drone, 2] > roster.pads[drone, 2] + _LIFTED:
                del roster.lifting_since[drone]
            else:
                roster.velocity[drone, 2] = max(roster.velocity[drone, 2], _LIFTOFF_SPEED)

    def _abort(self, reason: str) -> None:
        self._roster.report("problem", reason)
        if self._landing is not None:
            self.outcome = Outcome.ABORTED
        elif all(state is State.GROUNDED for state in self._roster.states):
            self._land(Outcome.REFUSED, "nothing takes off")
        else:
            self._land(Outcome.ABORTED, "all land")

    def _land(self, outcome: Outcome, text: str) -> None:
        self.outcome = outcome
        self._roster.report("landing", text)
        self._landing = Landing(self._roster)

    def _stop(self) -> None:
        roster = self._roster
        self.outcome, self._stopped_at = Outcome.EMERGENCY_STOP, roster.time
        roster.states = [State.STOPPED if state in AIRBORNE else state for state in roster.states]
        roster.mode[:] = Mode.EMERGENCY_STOP
        roster.report(
            "emergency-stop", "emergency stop: motors off; reboot the drones to fly again"
        )

    def _decision(self) -> Decision:
        roster, mission = self._roster, self._roster.mission
        flying = roster.mode == Mode.VELOCITY.value
        roster.velocity[~flying] = 0.0
        roster.sent = limit_speed(roster.velocity, mission.safety.max_speed)
        steerable = flying & (roster.readings.age <= mission.safety.bridge)
        yaw_rate = heading_hold(roster.readings.yaw, roster.heading, mission.control)
        return Decision(
            Commands(roster.mode.copy(), roster.sent, np.where(steerable, yaw_rate, 0.0)),
            tuple(roster.states),
            roster.targets,
            None if self._cruise is None else roster.time - self._cruise.start,
            tuple(roster.events),
            self._topology,
        )
