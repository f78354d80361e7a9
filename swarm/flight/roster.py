"""The drones as the step knows them. The phases of a flight share and update one roster."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from hardware.arrays import Flags, Floats, every, rows_of, some
from hardware.interfaces import Mode, Readings, Status
from swarm.flight.route import Route
from swarm.flight.tick import Event, Observation, State, among
from swarm.formation.work import Effort
from swarm.mission.schema import Mission

DOWN = Status.LOCKED | Status.CRASHED | Status.TUMBLED

_ON_THE_FLOOR = 0.08
_VELOCITY_SMOOTHING = 0.02
# The age beyond which a sighting is carried forward by the commands, and not by its own speed.
_FRESH = 0.05
_PREDICTION_ERROR = 0.03
# A single marker is now and then pulled aside by a reflection.
_LEAST_MOVE = {"bodies": 0.03, "markers": 0.08}
# The firmware disarms 5 s after its motors stop, which must not fall into the next take-off.
_AFTER_LANDING = 6.0


class Roster:
    readings: Readings
    seen: Flags
    """Seen, or unseen so briefly that prediction bridges the gap."""
    answering: Flags
    effort: Effort

    def __init__(self, mission: Mission) -> None:
        count = len(mission.names)
        self.mission = mission
        self.names = mission.names
        self.index = {name: drone for drone, name in enumerate(self.names)}
        self.time = self.interval = 0.0
        self.least_move = _LEAST_MOVE[mission.mocap.tracking]
        """A body on the floor that is seen to shift this far has really moved."""
        self.states = [
            State.TRACKED if name in mission.wands else State.GROUNDED for name in self.names
        ]
        self.mode = np.full(count, Mode.IDLE.value)
        self.position = np.full((count, 3), np.nan)
        """The last sighting, carried forward to now."""
        self.motion = np.zeros((count, 3))
        """Each drone's velocity, as seen or predicted."""
        self.sinking = np.zeros(count)
        """Its downward acceleration, as last seen."""
        self.velocity = np.zeros((count, 3))
        """The command as the laws computed it, before the speed limit and the filter."""
        self.sent = np.zeros((count, 3))
        """The last velocity that went out."""
        self.targets = np.full((count, 3), np.nan)
        self.pads = np.full((count, 3), np.nan)
        self.heading = np.full(count, np.nan)
        self.lifting_since: dict[int, float] = {}
        self.routes: dict[int, Route] = {}
        """Of those that are joining, or on their way home."""
        slotless = [name for name in self.names if name not in mission.formation.slots]
        self.spares = {self.index[name] for name in slotless}
        """Those that have not flown since they were switched on."""
        self.sent_home: set[int] = set()
        """Those that have left with nothing wrong."""
        self.rests_until = np.full(count, -np.inf)
        """Until when a drone may have someone's hands on it, or is still winding down."""
        self.barred = dict.fromkeys(mission.without, "the flight goes without it")
        """Drones that may not take off, and why."""
        self.events: list[Event] = []
        self.gains, self.tuned_for = mission.control, 0.0
        """The gains in force, and the latency that they allow for."""
        self._seen_at, self._sighted = np.full(count, np.nan), self.position
        self._blind_for = self._zeros = np.zeros(count)
        self._off: Flags = np.zeros(count, dtype=bool)
        self._stood_at = self.position

    def observe(self, observation: Observation) -> None:
        self.interval = observation.time - self.time
        self.time, self.readings = observation.time, observation.readings
        readings, safety = self.readings, self.mission.safety
        self.seen = readings.age <= safety.bridge
        self.answering = readings.linked & (readings.silence <= safety.link_timeout)
        self._track()
        self.targets = np.full(self.targets.shape, np.nan)
        self.events, self.effort = [], Effort(len(self.names))
        self._watch_the_floor()

    @property
    def aloft(self) -> Flags:
        """Off the floor, as far as is known. One that is unseen with its motors off has fallen."""
        followed: Flags = self.seen | (self.mode == Mode.VELOCITY.value)
        return followed & (self.position[:, 2] > _ON_THE_FLOOR)

    @property
    def homeward(self) -> Flags:
        homeward = np.zeros(len(self.states), dtype=bool)
        for drone in self.routes:
            homeward[drone] = self.states[drone] is State.LEAVING
        return homeward

    def stopping_point(self, drone: int) -> Floats:
        return np.asarray(self.position[drone] + self.motion[drone] * self.gains.lag)

    def spread(self) -> tuple[Floats, Floats]:
        """How far each unseen drone may have drifted from its prediction, and at what speed."""
        if every(self.seen):
            return self._zeros, self._zeros
        blind, drift = self._blind_for * ~self.seen, self.mission.safety.drift
        speed = (blind > 0) * (self.position[:, 2] > 0) * (_PREDICTION_ERROR + drift * blind)
        return blind * (_PREDICTION_ERROR + drift * blind / 2), speed

    def among(self, states: Collection[State]) -> Flags:
        return among(self.states, states)

    def worst_latency(self) -> float:
        """Among the links in use."""
        flown = (self.mode != Mode.IDLE.value) & self.answering & (self.readings.latency > 0)
        return float(self.readings.latency.max(initial=0.0, where=flown))

    def retune(self) -> None:
        self.tuned_for = self.worst_latency()
        self.gains = self.mission.control.for_latency(self.tuned_for)

    def take_off(self, drone: int, state: State) -> None:
        self.states[drone], self.mode[drone] = state, Mode.VELOCITY
        self.pads[drone], self.heading[drone] = self.position[drone], self.readings.yaw[drone]
        self.lifting_since[drone] = self.time
        self.spares.discard(drone)
        self.sent_home.discard(drone)

    def cut_motors(self, drone: int, state: State) -> None:
        self.states[drone], self.mode[drone] = state, Mode.IDLE
        self.lifting_since.pop(drone, None)
        self.routes.pop(drone, None)
        self.rests_until[drone] = self.time + _AFTER_LANDING

    def report(self, kind: str, text: str, drone: str | None = None, **data: Any) -> None:
        self.events.append(Event(kind, text, drone, data))

    def _watch_the_floor(self) -> None:
        """A drone that falls silent on the floor and then answers again has been restarted."""
        idle, answering = self.mode != Mode.VELOCITY.value, self.answering
        restarted, self._off = self._off & answering, idle & ~answering
        moved = np.abs(self.position - self._stood_at).max(axis=1) > self.least_move
        self._stood_at = np.where(
            moved[:, None] | np.isnan(self._stood_at), self.position, self._stood_at
        )
        for drone in rows_of(idle & (restarted | moved)):
            rest = self.time + self.mission.safety.hands_off
            self.rests_until[drone] = max(self.rests_until[drone], rest)
            intact = not self.readings.status[drone] & DOWN
            if restarted[drone] and intact and self.states[drone] is not State.STOPPED:
                name, volts = self.names[drone], self.readings.battery[drone]
                self.states[drone] = State.GROUNDED
                self.spares.add(drone)
                self.report("switched-on", f"{name} is on, with {volts:.2f} V", name)

    def _track(self) -> None:
        age, sighted = self.readings.age, self.readings.position
        seen_at = self.time - age
        gap = seen_at - self._seen_at
        if not every(anew := age < self.interval):
            anew |= (sighted != self._sighted).any(axis=1)
        measured = slice(None) if every(later := anew & (gap > 0)) else np.flatnonzero(later)
        weight = -np.expm1(-gap[measured, None] / _VELOCITY_SMOOTHING)
        moved = (sighted - self._sighted)[measured] / gap[measured, None]
        change = weight * (moved - self.motion[measured])
        self.motion[measured] += change
        self.sinking[measured] = -change[:, 2] / gap[measured]
        self._seen_at, self._sighted = np.where(anew, seen_at, self._seen_at), sighted

        before, self.position = self.position, sighted + self.motion * age[:, None]
        if some(unseen := ~anew & (age > _FRESH)):
            self._predict(unseen, before)
        else:
            self._blind_for = self._zeros

    def _predict(self, unseen: Flags, before: Floats) -> None:
        age, kept = self.readings.age, math.exp(-self.interval / max(self.gains.lag, 1e-3))
        self.motion[unseen] = kept * self.motion[unseen] + (1.0 - kept) * self.sent[unseen]
        self.motion[unseen & (before[:, 2] <= 0) & (self.sent[:, 2] <= 0)] = 0.0
        self.position[unseen] = before[unseen] + self.motion[unseen] * self.interval
        drifting = unseen & (self.mode == Mode.VELOCITY.value) & (self.position[:, 2] > 0)
        self._blind_for = np.where(drifting, age, self._blind_for * unseen)
