"""The `measured` airframe: sideways as real flights were, and upwards by thrust against weight."""

import numpy as np

from hardware import thrust as firmware
from hardware.arrays import Flags, Floats, every, some
from hardware.mock.drones.airframe import GRAVITY, STEP, FittedAirframe
from hardware.mock.drones.downwash import Downwash
from hardware.mock.drones.individuals import Individuals
from hardware.scenario import MockSettings

TAIL_SHARE, TAIL_LAG = 0.25, 1.0
"""Real drones have a slow tail, of unknown cause: this share of a command takes this long."""
_MOTOR_LAG = 0.08
# 0.0168 N·s/m, in grams for each m/s of vertical airspeed.
_DRAG = 16.8 / GRAVITY


class MeasuredAirframe(FittedAirframe):
    def __init__(self, pads: Floats, settings: MockSettings, drones: Individuals) -> None:
        super().__init__(pads, settings, drones)
        self._mass, self._downwash = drones.mass, Downwash()
        full = firmware.full_thrust(brushless=settings.brushless, protocol=settings.protocol)
        self._grams_a_unit = full / firmware.FULL
        self._tail = np.zeros_like(self.position)
        self._steered = np.ones(len(pads), dtype=bool)
        # One that starts in the air is already hovering.
        self.thrust: Floats = drones.mass * self.aloft
        """In grams."""
        self._integral = (drones.mass / self._grams_a_unit - self.thrust_base) * self.aloft

    def reset_integrators(self, drone: int) -> None:
        self._integral[drone] = 0.0

    def _delayed(self, command: Floats) -> Floats:
        delayed = super()._delayed(command)
        self._tail += (delayed - self._tail) * (STEP / TAIL_LAG)
        delayed[:, :2] += TAIL_SHARE * (self._tail - delayed)[:, :2]
        return delayed

    def _lift(
        self, after: Floats, climb: Floats, shortfall: Floats, powered: Flags, steered: Flags
    ) -> None:
        """Firmware 2026.08 clears its integral at every change of mode, levelling out included."""
        if some(changed := steered != self._steered):
            self._integral[changed], self._steered = 0.0, steered
        self._integral += firmware.INTEGRAL * STEP * shortfall
        asked = self.thrust_base + firmware.PROPORTIONAL * shortfall + self._integral
        asked = np.minimum(np.maximum(asked, firmware.LEAST), firmware.FULL) * self._grams_a_unit
        if not every(powered):
            self._integral[~powered] = asked[~powered] = after[~powered] = 0.0
            asked[self.idling] = firmware.BRUSHLESS_IDLE * self._grams_a_unit
        self.thrust = self.thrust + (asked - self.thrust) * (STEP / _MOTOR_LAG)
        airspeed = self._airspeed[:, 2] + self._downwash.advance(self.position, self.thrust)
        after[:, 2] = GRAVITY * ((self.thrust - _DRAG * airspeed) / self._mass - 1.0)
