"""When a drone may take off, and when the flight cannot go on."""

import numpy as np

from hardware.interfaces import Status
from swarm.flight.roster import Roster
from swarm.flight.tick import AIRBORNE, State

ARMING_TIMEOUT = 3.0

_DOWN = Status.LOCKED | Status.CRASHED | Status.TUMBLED
_HIGHEST_PAD = 0.25
_LIFTOFF_TIMEOUT = 3.0
_BATTERY_SAG = 3.0


class Abort(Exception):
    """The flight must end, for the reason given."""


def unfit(roster: Roster, drone: int) -> str | None:
    """Why a drone on the ground cannot take off, if it cannot."""
    readings, name, safety = roster.readings, roster.names[drone], roster.mission.safety
    if not readings.linked[drone]:
        return f"{name} does not answer. Check its link"
    if not readings.age[drone] <= safety.bridge:
        return f"the cameras do not see {name}"
    if readings.status[drone] & _DOWN:
        return f"{name} is locked or has crashed. Stand it upright and switch it off and on"
    if readings.battery[drone] < safety.min_battery:
        return f"{name}'s battery is at {readings.battery[drone]:.2f} V. Change it"
    if abs(height := readings.position[drone, 2]) > _HIGHEST_PAD:
        return f"{name} is at z = {height:.2f} m, off the floor. Stream z up, the floor at 0"
    return None


def armed(roster: Roster, drone: int) -> bool:
    return bool(roster.readings.status[drone] & Status.CAN_FLY)


class Supervisor:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._battery_good_at = np.zeros(len(roster.names))

    def mark_lost(self) -> list[str]:
        """Give up the drones whose own firmware has cut their motors, and return their names."""
        roster = self._roster
        down = np.flatnonzero(roster.among(AIRBORNE) & (roster.readings.status & _DOWN != 0))
        for drone in down:
            roster.cut_motors(int(drone), State.LOST)
        return [roster.names[drone] for drone in down]

    def watch(self) -> None:
        """Raise `Abort` on a fault in any drone in the air."""
        roster = self._roster
        readings, safety, arena = roster.readings, roster.mission.safety, roster.mission.arena
        self._battery_good_at[~(readings.battery < safety.min_battery)] = roster.time
        faults = {
            "has lost its link": ~readings.linked,
            "is not seen by the cameras": readings.age > safety.bridge,
            "has a low battery": roster.time - self._battery_good_at > _BATTERY_SAG,
        }
        if arena:
            faults["has left the arena"] = arena.escaped(roster.position)
        airborne = roster.among(AIRBORNE)
        for cause, drones in faults.items():
            if (hit := drones & airborne).any():
                raise Abort(f"{roster.names[hit.argmax()]} {cause}")
        for drone, since in roster.lifting_since.items():
            if roster.time - since > _LIFTOFF_TIMEOUT:
                raise Abort(f"{roster.names[drone]} did not lift off")
