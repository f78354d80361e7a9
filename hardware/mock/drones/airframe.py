"""How drones move when the firmware's PID is asked for a velocity.

    v̈ = ωₙ²(K·u(t − delay) − v) − 2ζωₙv̇

Sideways, K is `mock.gain`, 2ζ/ωₙ is `mock.lag` and the delay is `mock.delay`. Their defaults and
the constants here are fitted to the stock PID around a simulated 31.8 g airframe, not to hardware.
K < 1 is drag, which the loop's weak integrator does not remove.
"""

from collections import deque

import numpy as np

from hardware.arrays import Flags, Floats, every, length, some
from hardware.scenario import MockSettings

STEP = 0.01
"""The period of the firmware's velocity loop, and of the fitted model."""

DAMPING = 0.56
"""ζ, sideways."""

_VERTICAL_OMEGA, _VERTICAL_ZETA = 6.51, 0.55
_MAX_HORIZONTAL_ACCELERATION = 3.6
_GRAVITY = 9.81
_SPOOL_UP = 0.5
_YAW_LAG = 0.1
_CRASH_SPEED = 2.5
# Gusts die away over this height above the floor.
_STILL_AIR = 0.05


class Airframe:
    """Single integrators above a floor at z = 0: the paper's agents, and the base of the rest."""

    def __init__(self, pads: Floats, step: float) -> None:
        self.position = pads.astype(float)
        self.velocity = np.zeros_like(self.position)
        self.yaw = np.zeros(len(pads))
        self.tumbled: Flags = np.zeros(len(pads), dtype=bool)
        self._step = step

    def advance(
        self,
        command: Floats,
        yaw_rate: Floats,
        *,
        powered: Flags,
        steered: Flags,
        drift: Floats,
        velocity_error: Floats,
        yaw_error: Floats,
    ) -> None:
        """One step. `drift` is the air's velocity; the errors are the on-board estimator's.

        A drone that is `powered` but not `steered` keeps level and follows only vz.
        """
        self.velocity = command + drift
        self.velocity[~steered, :2] = 0.0
        self.velocity[~powered] = (0.0, 0.0, -1.0)
        self.yaw = self.yaw + yaw_rate * steered * self._step
        self._move(self.velocity)

    def _move(self, velocity: Floats) -> Flags:
        """Move, stop at the floor, and return who is on it."""
        moved = self.position + velocity * self._step
        down: Flags = moved[:, 2] <= 0.0
        if some(down):
            moved[down, :2] = self.position[down, :2]
            moved[down, 2] = 0.0
            self.velocity[down] = 0.0
        self.position = moved
        return down


class FittedAirframe(Airframe):
    def __init__(self, pads: Floats, settings: MockSettings) -> None:
        super().__init__(pads, STEP)
        self._gain = np.array([settings.gain, settings.gain, 1.0])
        omega = np.array([*[2 * DAMPING / settings.lag] * 2, _VERTICAL_OMEGA])
        zeta = np.array([DAMPING, DAMPING, _VERTICAL_ZETA])
        # The trapezoidal rule, which adds no lag of its own.
        damping = zeta * omega * STEP + (omega * STEP / 2) ** 2
        self._kept, self._pull = (1 - damping) / (1 + damping), omega**2 * STEP / (1 + damping)
        self._airspeed = np.zeros_like(self.position)
        self._acceleration = np.zeros_like(self.position)
        self._yaw_rate = np.zeros(len(pads))
        self._spool = np.where(pads[:, 2] > 0, _SPOOL_UP, 0.0)
        whole, self._fraction = divmod(settings.delay / STEP, 1.0)
        length = int(whole) + 2
        self._recent = deque([np.zeros((len(pads), 2))] * length, maxlen=length)

    def advance(
        self,
        command: Floats,
        yaw_rate: Floats,
        *,
        powered: Flags,
        steered: Flags,
        drift: Floats,
        velocity_error: Floats,
        yaw_error: Floats,
    ) -> None:
        error = self._gain * self._delayed(command) - self._airspeed - velocity_error
        # A drone that mistakes its heading tilts the wrong way.
        sideways = error[:, :2].view(complex)[:, 0]
        sideways[:] = sideways.copy() * np.exp(-1j * yaw_error)
        if not every(steered):
            sideways *= steered

        after = self._kept * self._acceleration + self._pull * error
        if some(np.abs(after) > _MAX_HORIZONTAL_ACCELERATION / 2):
            tilt = np.hypot(after[:, :1], after[:, 1:2]) / _MAX_HORIZONTAL_ACCELERATION
            after[:, :2] /= np.maximum(tilt, 1.0)
            after[:, 2] = np.maximum(after[:, 2], -_GRAVITY)
        height = self.position[:, 2]
        if cruising := every(powered & (height >= _STILL_AIR)):
            self._spool.fill(_SPOOL_UP)
        else:
            after[~self._spool_up(command[:, 2], powered)] = (0.0, 0.0, -_GRAVITY)
        change = (self._acceleration + after) * (STEP / 2)

        self._acceleration = after
        self._airspeed += change
        if not cruising:
            drift = drift * np.minimum(height[:, None] / _STILL_AIR, 1.0)
        self.velocity = self._airspeed + drift
        down = self._move(self.velocity - change / 2)
        if some(down):
            self.tumbled |= down & (length(self._airspeed) > _CRASH_SPEED)
            self._airspeed[down] = self._acceleration[down] = 0.0
        self._yaw_rate += (yaw_rate * steered - self._yaw_rate) * (STEP / _YAW_LAG)
        self.yaw = self.yaw + self._yaw_rate * ~down * STEP

    def _delayed(self, command: Floats) -> Floats:
        self._recent.append(command[:, :2].copy())
        delayed = command.copy()
        delayed[:, :2] = self._fraction * self._recent[0] + (1 - self._fraction) * self._recent[1]
        return delayed

    def _spool_up(self, climb: Floats, powered: Flags) -> Flags:
        """On the floor, the thrust integrator winds up while asked to climb, and down if not."""
        wound = np.minimum(np.maximum(self._spool + np.sign(climb) * STEP, -_SPOOL_UP), _SPOOL_UP)
        self._spool = np.where(self.position[:, 2] > 0, _SPOOL_UP, wound) * powered
        return np.asarray(self._spool >= _SPOOL_UP - STEP / 2)
