"""What every mocap client delivers. Quaternions are x, y, z, w."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hardware.arrays import Floats, constant

_ONE, _TWO = constant(1), constant(2)

STALE = 0.1
"""An older pose would tell a drone's estimator that the drone stands still."""
LONGEST_FEED_DELAY = 0.3
"""Poses that take longer to arrive make the firmware's loop swing, however they are led."""
# Two pings may be lost, or be on their way.
_UNCONFIRMED = 0.55


def fit_to_feed(round_trip: Any, confirmed_ago: Any) -> Any:
    """Whether a flying drone may be sent poses, by its last echo and the age of that ping.

    One that gets none drifts slowly. One that gets late ones runs away. Of numbers or arrays.
    """
    return (round_trip <= LONGEST_FEED_DELAY) & (confirmed_ago < _UNCONFIRMED + round_trip)


class Pose(NamedTuple):
    received_at: float
    """On `time.monotonic`, which all processes share."""
    position: tuple[float, ...]
    quaternion: tuple[float, ...] | None
    """None when the orientation is unknown."""


class Stamp(NamedTuple):
    """What a stream says of a frame's time; NaN for what it does not say."""

    seconds: float = math.nan
    """On any clock of its own."""
    number: float = math.nan
    latency: float = math.nan
    """From the exposure until it was sent."""


class Capture(NamedTuple):
    """One frame, in the stream's own axes and units."""

    received_at: float
    bodies: dict[str, tuple[float, ...]]
    """The position and then the quaternion of each body that is tracked."""
    markers: Sequence[Sequence[float]] = ()
    """Those that belong to no body."""
    stamp: Stamp = Stamp()


def yaw_of(quaternion: ArrayLike) -> Floats:
    x, y, z, w = np.asarray(quaternion, dtype=float).T
    return np.asarray(np.arctan2(_TWO * (w * z + x * y), _ONE - _TWO * (y * y + z * z)))


def tilt_of(quaternion: Floats) -> Floats:
    """The angle between a body's z axis and the room's."""
    x, y, _, _ = quaternion.T
    return np.asarray(2.0 * np.arcsin(np.minimum(np.hypot(x, y), 1.0)))
