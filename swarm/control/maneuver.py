"""Where the formation should be: the translation τ(t) and the scale s(t)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarm.arrays import Floats

PEAK_SPEED = 1.875
"""Of a minimum-jerk curve, relative to its mean speed."""


def minimum_jerk(t: float | Floats, start: Floats, duration: Floats) -> Floats:
    """σ = 10u³ − 15u⁴ + 6u⁵ with u = (t − start)/duration, held at 0 before and at 1 after.

    Returns σ, σ̇ and σ̈ for k curves, shaped (3, *t.shape, k).
    """
    u = np.minimum(np.maximum((np.asarray(t)[..., None] - start) / duration, 0.0), 1.0)
    bump = u * (1.0 - u)
    return np.array(
        [
            u * u * u * (10.0 + u * (6.0 * u - 15.0)),
            30.0 * bump * bump / duration,
            60.0 * bump * (1.0 - 2.0 * u) / (duration * duration),
        ]
    )


@dataclass(frozen=True)
class Change:
    """Between two times, take a vector to a new value."""

    start: float
    end: float
    value: Sequence[float]


class _Schedule:
    """A vector that follows its changes. Changes that overlap add up, and the last one wins."""

    def __init__(self, initial: Floats, changes: Sequence[Change]) -> None:
        ordered = sorted(changes, key=lambda change: change.start)
        self._initial = initial
        self._starts = np.array([change.start for change in ordered])
        self._durations = np.array([change.end - change.start for change in ordered])
        self._steps = np.diff([initial, *(np.array(change.value) for change in ordered)], axis=0)

    def at(self, t: float | Floats) -> Floats:
        motion: Floats = minimum_jerk(t, self._starts, self._durations) @ self._steps
        motion[0] += self._initial
        return motion


class Maneuver:
    """Targets p* = τ + R·diag(s)·Rᵀ·slot. Two-dimensional slots fly at `altitude`."""

    def __init__(
        self,
        origin: Floats,
        axes: Floats,
        *,
        altitude: float,
        moves: Sequence[Change] = (),
        scalings: Sequence[Change] = (),
    ) -> None:
        self._axes = axes
        self._altitude = altitude
        self._origin = _Schedule(origin, moves)
        self._scale = _Schedule(np.ones(len(axes)), scalings)

    def targets(self, slots: Floats, t: float | Floats) -> Floats:
        """p*, ṗ* and p̈* in the room, shaped (3, *t.shape, n, 3)."""
        stretched = (slots @ self._axes) * self._scale.at(t)[..., None, :]
        motion = np.zeros((*stretched.shape[:-1], 3))
        motion[0, ..., 2] = self._altitude
        motion[..., : len(self._axes)] = stretched @ self._axes.T + self._origin.at(t)[..., None, :]
        return motion
