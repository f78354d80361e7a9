"""Drones that do not follow their commands, from lift-off to landing."""

import math
from collections.abc import Iterator

import numpy as np

from hardware.arrays import Floats, rows_of, some
from swarm.flight.safety.responses import Alarm, Trouble
from swarm.flight.state.fleet import Phase
from swarm.flight.state.heights import HARMLESS_DROP
from swarm.flight.state.obedience import UNASKED
from swarm.flight.state.persistence import Persistence
from swarm.flight.state.situation import Situation

# A drone answers a shove within its lag, so the shove shows for less than the first of these
# seconds as a wrong acceleration, and for less than the second as a wrong velocity.
_VEERING, _ASTRAY = 0.45, 2.0
# The firmware's own velocity loop is unstable from this angle, so no command can land the drone.
_HOPELESS = math.radians(60)
# Nor can any at this unasked speed, in m/s.
_BOLTING = 1.0
# A smaller angle is not the cause.
_NOTICEABLE = math.radians(20)
# A drone has left the arena for good if it is this far out, in metres, for this many seconds.
_GONE, _GONE_FOR = 0.5, 0.1

# A drone that has veered for this many seconds climbs no further, until it is cleared or stopped.
_SUSPECT = 0.1
# The seconds for which a drone is nudged.
_NUDGE = 0.3


class Runaways:
    """One that is high is sent down, and is stopped only if that cannot work."""

    def __init__(self, count: int) -> None:
        self._evidence: dict[int, str] = {}
        self._outside = Persistence(count)

    def __call__(self, now: Situation) -> Iterator[Alarm]:
        yield from self._gone(now)
        estimate, airborne = now.estimate, now.fleet.within(Phase.AIRBORNE)
        unasked, astray_for, veering_for, angle = estimate.obedience
        if not (self._evidence or some(unasked > UNASKED)):
            return
        veers = (veering_for > _VEERING) & (unasked > UNASKED)
        for drone in rows_of(veers | (astray_for > _ASTRAY)):
            cause = (
                _wrong_heading(now, angle[drone])
                if abs(angle[drone]) > _NOTICEABLE
                else _WRONG_POSE
            )
            self._evidence.setdefault(
                drone, f"{now.names[drone]} does not follow its commands. {cause}"
            )
        self._evidence = {drone: text for drone, text in self._evidence.items() if airborne[drone]}
        for drone, evidence in self._evidence.items():
            hopeless = veers[drone] and abs(angle[drone]) > _HOPELESS
            bolts = unasked[drone] > UNASKED and (unasked[drone] > _BOLTING or _leaving(now, drone))
            low = estimate.position[drone, 2] < HARMLESS_DROP - 0.01
            stop = hopeless or bolts or (low and now.fleet.is_in(drone, Phase.UNDER_WAY))
            yield Alarm(Trouble.RUNAWAY if stop else Trouble.WAYWARD, drone, evidence, drone)

    def _gone(self, now: Situation) -> Iterator[Alarm]:
        estimate, arena = now.estimate, now.mission.arena
        if arena is None:
            return
        if arena.holds(estimate.position, -_GONE):
            return self._outside.restart(now.time)
        outside = ~estimate.predicted & estimate.seen & arena.escaped(estimate.position, -_GONE)
        for drone in rows_of(self._outside.update(now.time, outside) > _GONE_FOR):
            evidence = f"{now.names[drone]} is over {_GONE} m outside the arena"
            yield Alarm(Trouble.CRASH, drone, evidence)


class Nudge:
    """A wrong heading shows only in sideways motion, so each drone gets some as it lifts off."""

    def __init__(self, count: int) -> None:
        self._until, self._last_until = np.full(count, -np.inf), -math.inf

    def added_to(self, now: Situation, velocity: Floats) -> Floats:
        if not (speed := now.mission.safety.nudge):
            return velocity
        if lifting := list(now.fleet.lifting):
            self._until[lifting] = self._last_until = now.time + _NUDGE
        if now.time > self._last_until + _ASTRAY:
            return velocity
        velocity, inbound = velocity.copy(), now.fleet.within(Phase.INBOUND)
        velocity[inbound & (now.time < self._until) & np.isnan(now.fleet.lifting_since), 0] += speed
        suspect = inbound & (now.estimate.obedience.veering_for > _SUSPECT)
        if some(suspect := suspect & (now.time < self._until + _ASTRAY)):
            velocity[suspect, 2] = np.minimum(velocity[suspect, 2], 0.0)
        return velocity


_WRONG_POSE = "Check the cameras' latency, and that its body is its own"


def _wrong_heading(now: Situation, angle: float) -> str:
    degrees = 5 * round(math.degrees(angle) / 5)
    way_out = (
        "Stand it facing +x, or set its `kalman.initialYaw`"
        if now.mission.mocap.tracking == "markers" or not now.mission.mocap.orientation
        else "Stand it facing +x, and create its rigid body anew"
    )
    if abs(angle) < _HOPELESS:  # late poses make a drone circle too
        way_out += ". If others circle too, check the cameras' latency"
    return (
        f"Its heading seems to be wrong by about {degrees if degrees > -180 else 180}°. {way_out}"
    )


def _leaving(now: Situation, drone: int) -> bool:
    """Whether it would come down outside the arena if its motors stopped a moment from now."""
    position, arena = now.estimate.position[drone], now.mission.arena
    fall = math.sqrt(2 * max(position[2], 0.0) / 9.81) + now.gains.lag
    return bool(arena and arena.escaped(position + fall * now.estimate.velocity[drone]))
