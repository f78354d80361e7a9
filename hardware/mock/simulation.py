"""The mock in process, on the loop's own clock."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from hardware.interfaces import Commands, Floats, Mode, Readings
from hardware.mock.cameras import Cameras, Frame
from hardware.mock.fleet import KALMAN, Fleet
from hardware.mock.settings import MockSettings

_TELEMETRY_PERIOD = 0.1


class Simulation:
    """A `Backend` that tells the fleet what the cflib path would: a pose and a command a tick."""

    def __init__(
        self, names: Sequence[str], pads: Floats, settings: MockSettings, rate: float
    ) -> None:
        self.fleet = Fleet(names, pads, settings, ideal_step=1.0 / rate)
        self.fleet.estimator_type[:] = KALMAN
        self._cameras = Cameras(names, settings)
        self._cameras.expose(self.fleet)
        # The cameras were running before the loop began.
        self._lead = math.ceil(settings.mocap_latency / self.fleet.step) * self.fleet.step
        self._time = 0.0
        self._frame = Frame(np.nan, np.full_like(pads, np.nan), np.full(len(names), np.nan))
        self._telemetry_due = 0.0
        self._linked = np.ones(len(names), dtype=bool)

    def read(self, time: float) -> Readings:
        fleet = self.fleet
        self._time = time + self._lead
        while fleet.time + fleet.step <= self._time + 1e-9:
            fleet.advance()
            self._cameras.expose(fleet)
        for frame in self._cameras.arrived(self._time):
            self._frame = frame
        if time >= self._telemetry_due - 1e-9:
            self._telemetry_due = time + _TELEMETRY_PERIOD
            self._battery, self._status = fleet.volts(), fleet.supervisor.status()
        age = np.full(len(self._linked), max(self._time - self._frame.arrives_at, 0.0))
        return Readings(
            self._frame.position, self._frame.yaw, age, self._battery, self._status, self._linked
        )

    def send(self, commands: Commands) -> None:
        self.fleet.transmit(self._time, partial(self._deliver, commands, self._frame))

    def truth(self) -> Floats:
        airframe = self.fleet.airframe
        return np.asarray(airframe.position + airframe.velocity * (self._time - self.fleet.time))

    def _deliver(self, commands: Commands, frame: Frame) -> None:
        fleet, mode = self.fleet, commands.mode
        fleet.feed(self._linked, frame.position, frame.yaw)
        flying = mode == Mode.VELOCITY.value
        fleet.set_velocity(flying, commands.velocity[flying], commands.yaw_rate[flying])
        if not flying.all():
            fleet.stop_motors(~flying)
            fleet.supervisor.emergency_stop(mode == Mode.EMERGENCY_STOP.value)
            for drone in np.flatnonzero(mode == Mode.ARM.value):
                fleet.supervisor.arm(int(drone), True)
