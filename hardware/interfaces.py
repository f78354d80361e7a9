"""What a flight needs from a lab. Arrays have one row per drone, in the mission's order.

Metres, seconds and radians, in the room's frame, z up.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


class Status:
    """Bits of the firmware's `supervisor.info`."""

    CAN_ARM = 1 << 0
    ARMED = 1 << 1
    AUTO_ARM = 1 << 2
    CAN_FLY = 1 << 3
    FLYING = 1 << 4
    TUMBLED = 1 << 5
    LOCKED = 1 << 6
    CRASHED = 1 << 7


class Mode(IntEnum):
    IDLE = 0
    """Motors off, in a way that lets the drone fly again."""
    ARM = 1
    VELOCITY = 2
    EMERGENCY_STOP = 3
    """Motors off until the drone is rebooted."""


@dataclass(frozen=True)
class Readings:
    position: Floats
    """(n, 3), where each body was last seen; NaN before the first sighting."""
    yaw: Floats
    """NaN where the orientation is unknown."""
    age: Floats
    """Time since that sighting arrived; NaN before the first."""
    battery: Floats
    """Volts; NaN where unknown."""
    status: Integers
    linked: Flags


@dataclass(frozen=True)
class Commands:
    mode: Integers
    velocity: Floats
    """(n, 3); used in `Mode.VELOCITY` only."""
    yaw_rate: Floats


class Backend(Protocol):
    """Drones that are ready to fly. No method waits for a radio or a camera."""

    def read(self, time: float) -> Readings:
        """The latest of everything. `time` is the loop's clock, which drives a simulated lab."""

    def send(self, commands: Commands) -> None: ...

    def truth(self) -> Floats | None:
        """True positions, which only a mock knows. They judge a flight and never steer it."""
