"""The last resorts. They use none of the planning, the laws or the filter."""

import numpy as np

from hardware.interfaces import Mode, Status
from swarm.flight.roster import Roster
from swarm.flight.tick import AIRBORNE, State

# By then a drone that hears nothing has locked by itself.
_CONFIRMATION_TIMEOUT = 2.5
_SINK_RATE = 0.4
_WIND_DOWN = 2.5


class EmergencyStop:
    """Motors off, repeated until each drone's telemetry says that it is locked."""

    def __init__(self, roster: Roster, source: str) -> None:
        self._roster, self._began = roster, roster.time
        roster.states = [State.STOPPED if state in AIRBORNE else state for state in roster.states]
        roster.mode[:] = Mode.EMERGENCY_STOP
        text = f"emergency stop by {source}: motors off; reboot the drones to fly again"
        roster.report("emergency-stop", text)

    def advance(self) -> bool:
        """Whether it is over."""
        roster = self._roster
        expected = roster.readings.linked | roster.among({State.STOPPED})
        silent = np.flatnonzero(expected & (roster.readings.status & Status.LOCKED == 0))
        if len(silent) and roster.time - self._began <= _CONFIRMATION_TIMEOUT:
            return False
        for name in (roster.names[drone] for drone in silent):
            roster.report("problem", f"{name} did not confirm the emergency stop", name)
        return True


class BlindDescent:
    """Straight down for as long as each drone's height calls for, then motors off."""

    def __init__(self, roster: Roster, reason: str) -> None:
        self._roster = roster
        rate = min(_SINK_RATE, roster.mission.safety.max_speed)
        self._down_at = roster.time + (1.2 * np.nan_to_num(roster.position[:, 2]) + 0.3) / rate
        roster.mode[~roster.among(AIRBORNE)] = Mode.IDLE
        roster.states = [State.LANDING if state in AIRBORNE else state for state in roster.states]
        roster.report("problem", f"{reason}; all descend straight down", fault="bug")

    def advance(self) -> bool:
        """Whether it is over."""
        roster = self._roster
        roster.velocity[:] = (0.0, 0.0, -_SINK_RATE)
        for drone in np.flatnonzero(roster.among(AIRBORNE) & (roster.time > self._down_at)):
            roster.cut_motors(int(drone), State.LANDED)
        return bool(roster.time > self._down_at.max() + _WIND_DOWN)
