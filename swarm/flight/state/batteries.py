"""The voltages at which each drone's battery counts as tired and as low.

The mission's marks are for a light, brushed drone. A heavier one reads less with the same charge
left, so its marks are lowered by what it sags beyond that just after take-off.
"""

from typing import NamedTuple

import numpy as np

from hardware.arrays import Flags, Floats, some
from hardware.battery import USUAL_SAG, cells, for_pack
from hardware.interfaces import Readings, Status
from swarm.mission.space import Safety

# Seconds after its motors start, between which a drone's sag is averaged.
_MEASURED_FROM, _MEASURED_UNTIL = 1.0, 4.0
# The most that 78 flights of a heavy drone sagged. More than that is a poor battery.
_MOST_SAG = 0.83
# No sag takes the low mark under this. The firmware calls 3.0 V critical.
_LOWEST_MARK = 3.1
# The firmware's low marks. A brushless drone is known by not arming itself.
_BRUSHED_LOW, _BRUSHLESS_LOW = Safety().min_battery, 3.35


class Marks(NamedTuple):
    """Volts under load, with a row for each drone."""

    low: Floats
    tired: Floats
    extra_sag: Floats
    """Beyond a light drone's."""


class Batteries:
    def __init__(self, count: int, safety: Safety) -> None:
        self._safety = safety
        self._started_at, self._measuring_until = np.full(count, -np.inf), -np.inf
        self._powered = np.zeros(count, dtype=bool)
        self._resting, self._sag, self._samples = np.zeros((3, count))
        self._marks = self._marks_for(self._powered)

    def update(self, time: float, readings: Readings, powered: Flags) -> Marks:
        if some(started := powered & ~self._powered):
            self._started_at[started], self._measuring_until = time, time + _MEASURED_UNTIL
            self._resting[started] = readings.battery[started]
            self._sag[started] = self._samples[started] = 0.0
        self._powered = powered
        if time <= self._measuring_until:
            flown, sag = time - self._started_at, self._resting - readings.battery
            due = powered & (flown >= _MEASURED_FROM) & (flown <= _MEASURED_UNTIL) & (sag > 0)
            self._samples += due
            self._sag[due] += (sag - self._sag)[due] / self._samples[due]
            self._marks = self._marks_for(readings.status & Status.AUTO_ARM == 0)
        return self._marks

    def _marks_for(self, arms_by_hand: Flags) -> Marks:
        """A `min_battery` that the mission has changed holds for every type of drone."""
        safety, count = self._safety, cells(self._resting)
        extra = np.clip(self._sag / count, USUAL_SAG[1], _MOST_SAG) - USUAL_SAG[1]
        brushless = arms_by_hand & (count == 1) & (safety.min_battery == _BRUSHED_LOW)
        low = np.where(brushless, _BRUSHLESS_LOW, for_pack(safety.min_battery, self._resting))
        low = np.maximum(low - extra * count, np.minimum(low, _LOWEST_MARK * count))
        tired = for_pack(safety.relief_battery, self._resting) - extra * count
        return Marks(low, tired, extra * count)
