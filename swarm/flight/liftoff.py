"""Leaving the floor, one drone at a time, to see that the body that rises is the one commanded."""

import math
from collections.abc import Iterator

import numpy as np

from hardware.arrays import every
from hardware.interfaces import Doubt, Status
from swarm.flight.roster import DOWN, Roster
from swarm.flight.supervisor import Response, Verdict
from swarm.flight.tick import AIRBORNE, State

ARMING_TIMEOUT = 3.0
HIGHEST_PAD = 0.25

# A drone asked to rise slowly skates on the floor.
_SPEED = 0.3
_SKATED = 0.15
# A drone that is fed another's pose believes that it stands still, and climbs ever faster.
_TIMEOUT = 2.0


def unfit(roster: Roster, drone: int) -> str | None:
    """Why a drone on the ground cannot take off now. Preflight may have been a while ago."""
    readings, name, safety = roster.readings, roster.names[drone], roster.mission.safety
    if name in roster.barred:
        return roster.barred[name]
    if not roster.answering[drone]:
        return f"{name} does not answer. Check its link"
    if not roster.seen[drone]:
        return f"the cameras do not see {name}"
    if readings.status[drone] & DOWN:
        return f"{name} is locked or has crashed. Stand it upright and switch it off and on"
    if readings.doubt[drone] == Doubt.FLIPPED:
        return f"{name}'s orientation jumps. Make its marker layout less symmetric"
    if readings.battery[drone] < safety.min_battery:
        return f"{name}'s battery is at {readings.battery[drone]:.2f} V. Change it"
    if abs(height := readings.position[drone, 2]) > HIGHEST_PAD:
        return f"{name} is at z = {height:.2f} m, off the floor. Stream z up, the floor at 0"
    return None


def unready(roster: Roster, drone: int) -> str | None:
    """The same for a joiner, which may have flown, or have been switched on since."""
    name, safety, arena = roster.names[drone], roster.mission.safety, roster.mission.arena
    if roster.states[drone] in AIRBORNE:
        return f"{name} has not landed yet"
    if reason := unfit(roster, drone):
        return reason
    if roster.time < roster.rests_until[drone]:
        return f"{name} has only just landed, been moved or been switched on"
    if not (volts := roster.readings.battery[drone]) >= safety.takeoff_battery:
        return (
            f"{name} has {volts:.1f} V, and needs {safety.takeoff_battery:g} V. Change its battery"
        )
    if roster.readings.latency[drone] > safety.max_latency:
        return f"{name}'s link is too slow to fly by"
    if arena and arena.escaped(roster.position[drone]):
        return f"{name} stands outside the arena. Move it in"
    return None


def armed(roster: Roster, drone: int) -> bool:
    return bool(roster.readings.status[drone] & Status.CAN_FLY)


def may_lift(roster: Roster) -> bool:
    return not (roster.lifting_since and roster.mission.safety.roll_call)


class Liftoffs:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._resting = roster.position
        self._exposed = np.zeros(len(roster.names), dtype=bool)
        """Bodies that rose for another drone. They are still in the air as the next one lifts."""

    def verdicts(self) -> Iterator[Verdict]:
        roster = self._roster
        position = roster.readings.position
        if not every(roster.seen):
            position = np.where(roster.seen[:, None], position, np.nan)
        if not roster.lifting_since:
            self._resting = position
        for drone, since in list(roster.lifting_since.items()):
            name, pad = roster.names[drone], roster.pads[drone]
            idle = roster.among({State.GROUNDED, State.LANDED}) & ~self._exposed
            risen = idle & (position[:, 2] > self._resting[:, 2] + roster.least_move)
            if position[drone, 2] > pad[2] + roster.least_move:
                del roster.lifting_since[drone]
            elif risen.any():
                self._exposed |= risen
                other = roster.names[risen.argmax()]
                reason = f"{name} was commanded, but the body named {other} rose"
                roster.barred[other] = f"{reason}. Correct their names or URIs"
                yield Verdict("identity", drone, roster.barred[other], Response.STOP)
            elif math.dist(position[drone, :2], pad[:2]) > _SKATED:
                reason = f"{name} moved sideways instead of rising. Check that z is up"
                yield Verdict("identity", drone, reason, Response.STOP)
            elif roster.time - since > _TIMEOUT:
                yield Verdict("liftoff", drone, f"{name} did not lift off", Response.STOP)

    def command(self) -> None:
        roster = self._roster
        for drone in roster.lifting_since:
            roster.velocity[drone, 2] = max(roster.velocity[drone, 2], _SPEED)
