"""The laws by which one drone follows a reference of its own."""

import math
from typing import NamedTuple

import numpy as np

from hardware.arrays import Floats, every, length
from swarm.control.gains import Gains

SIDEWAYS = np.array([1.0, 1.0, 0.0])
"""Where trim and damping act. Upwards, the firmware's own loop is strong enough."""

_MAX_YAW_RATE = np.radians(60.0)


def leader_law(position: Floats, reference: Floats, gains: Gains) -> Floats:
    """u = −α₁ tanh(α₂(p − p*)) + ṗ* + lag·p̈*, where `reference` stacks p*, ṗ* and p̈*.

    A drone reaches a commanded velocity `lag` late, so it is told the velocity due by then.
    The same law holds altitude, and flies every drone that is outside the formation.
    """
    target, velocity, acceleration = reference
    correction = gains.alpha1 * np.tanh(gains.alpha2 * (position - target))
    return np.asarray(velocity + gains.lag * acceleration - correction)


class Links(NamedTuple):
    """What slow links make of the gains: one value for all, or a column with one for each drone."""

    lag: float | Floats
    share: float | Floats = 1.0
    """Of the feedback."""


def lagged(velocity: Floats, command: Floats, interval: float, lag: float | Floats) -> Floats:
    """The velocity of a drone with that `lag`, once it has had the command for `interval`."""
    if isinstance(lag, np.ndarray):
        return velocity + (command - velocity) * -np.expm1(-interval / np.maximum(lag, 1e-3))
    return velocity + (command - velocity) * -math.expm1(-interval / max(lag, 1e-3))


def heading_hold(yaw: Floats, heading: Floats, gains: Gains) -> Floats:
    """Yaw rates in rad/s that turn the short way to `heading`; zero where either is unknown."""
    error = (heading - yaw + np.pi) % (2 * np.pi) - np.pi
    rate = np.minimum(np.maximum(gains.heading * error, -_MAX_YAW_RATE), _MAX_YAW_RATE)
    return np.where(np.isfinite(rate), rate, 0.0)


def limit_speed(velocity: Floats, max_speed: float) -> Floats:
    """Shorten each row to `max_speed`, keeping its direction. A row that is not finite is zero."""
    # Aim a hair low, so that rounding to the radio's float32 cannot cross the limit.
    limit = max_speed * (1.0 - 1e-6)
    if every(length(velocity) <= limit):
        return velocity
    finite = np.where(np.isfinite(velocity).all(axis=1, keepdims=True), velocity, 0.0)
    return np.asarray(finite * (limit / np.maximum(length(finite), limit))[:, None])
