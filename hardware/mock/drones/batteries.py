"""The fleet's batteries: what is left in them, and what they read."""

import numpy as np

from hardware import battery
from hardware.arrays import Flags, Floats
from hardware.mock.drones.measured import MeasuredAirframe
from hardware.scenario import MockSettings

_CHARGE = np.array([0.0, 0.05, 0.1, 0.5, 1.0])
_RESTING_VOLTS = np.array([3.25, 3.5, 3.65, 3.85, 4.2])
_SAG = 0.35


class Batteries:
    """Of the `fitted` and `ideal` models, on which running motors are always the same load."""

    def __init__(self, count: int, settings: MockSettings, step: float) -> None:
        self.charge = np.ones(count)
        self._drain = step / settings.flight_time
        self._sag: float | Floats = _SAG if settings.sag is None else settings.sag
        self._load: Flags | Floats = np.zeros(count)

    def advance(self, powered: Flags) -> None:
        self._load = self._load_of(powered)
        self.charge -= self._load * self._drain

    def volts(self) -> Floats:
        return np.asarray(self._resting_volts() - self._sag * self._load)

    def _load_of(self, powered: Flags) -> Flags | Floats:
        return powered

    def _resting_volts(self) -> Floats:
        return np.asarray(np.interp(self.charge, _CHARGE, _RESTING_VOLTS))


class MeasuredBatteries(Batteries):
    """They sag and drain with the thrust. `mock.sag` is that of each drone as it hovers."""

    def __init__(self, airframe: MeasuredAirframe, mass: Floats, settings: MockSettings) -> None:
        super().__init__(len(mass), settings, airframe.step)
        self._airframe = airframe
        usual = float(np.mean(battery.USUAL_SAG))
        self._sag = usual if settings.sag is None else settings.sag / battery.load(mass)

    def _load_of(self, powered: Flags) -> Floats:
        return battery.load(self._airframe.thrust)

    def _resting_volts(self) -> Floats:
        return battery.resting_volts(self.charge)
