"""What every mocap client delivers."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Pose(NamedTuple):
    received_at: float
    """On `time.monotonic`, which all processes share."""
    position: tuple[float, ...]
    quaternion: tuple[float, ...] | None
    """x, y, z, w; None when the orientation is unknown."""

    @property
    def yaw(self) -> float:
        return math.nan if self.quaternion is None else yaw_of(self.quaternion)


def yaw_of(quaternion: Sequence[float]) -> float:
    x, y, z, w = quaternion
    return math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))


def sighting(
    received_at: float, position: Sequence[float], quaternion: Sequence[float] | None
) -> Pose | None:
    """A pose, or None for the zeros and NaNs that some systems send for a hidden body."""
    if not any(position) or not all(map(math.isfinite, position)):
        return None
    if quaternion is None or not 0.99 < math.hypot(*quaternion) < 1.01:
        return Pose(received_at, tuple(position), None)
    return Pose(received_at, tuple(position), tuple(quaternion))
