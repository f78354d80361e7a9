"""The constraint that ties a newcomer v to its anchors i and j.

Everything is in the frame of R, where each d×d block of the paper is diagonal and is stored as
its diagonal. x is a nominal coordinate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarm.formation.axes import agree
from swarm.formation.types import Flags, Floats

_CONSENSUS = np.array([[0.5, 0.0, -0.5], [0.0, 0.5, -0.5], [-0.5, -0.5, 1.0]])


def undetermined_axes(first: Floats, second: Floats, newcomer: Floats) -> Flags:
    """The axes that break Assumption 1: xᵢ = xⱼ, so the anchors say nothing about v.

    An axis on which v agrees with both is fine: there v simply stays level with them.
    """
    return agree(first, second) & ~agree(first, newcomer)


def interpolation(first: Floats, second: Floats, newcomer: Floats) -> Floats:
    """(wᵢ, wⱼ) such that pᵥ = wᵢpᵢ + wⱼpⱼ on each axis, under any scaling and translation."""
    level = agree(first, second)
    share = np.where(level, 0.5, (newcomer - second) / np.where(level, 1.0, first - second))
    return np.stack([share, 1.0 - share])


def inherited_spread(weights: Floats, spreads: Floats) -> Floats:
    """σᵥ = √(1 + (wᵢσᵢ)² + (wⱼσⱼ)²): how much error v inherits through its anchors."""
    return np.asarray(np.sqrt(1.0 + np.sum((weights * spreads) ** 2, axis=0)))


@dataclass(frozen=True, eq=False)
class Triplet:
    names: tuple[str, str, str]
    """i, j, v."""
    coordinates: Floats
    """(3, d), in the order of `names`."""
    weight: Floats
    """The diagonal of the design matrix D. It is 0 on an axis that is left to another triplet."""

    @property
    def anchors(self) -> tuple[str, str]:
        return self.names[:2]

    @cached_property
    def interpolation(self) -> Floats:
        """(wᵢ, wⱼ), and 0 where D is."""
        return interpolation(*self.coordinates) * (self.weight > 0)

    @cached_property
    def increments(self) -> Floats:
        """ΔL = MᵀDM as (3, 3, d): Dₐ·mmᵀ with m = (xⱼ−xᵥ, xᵥ−xᵢ, xᵢ−xⱼ).

        m vanishes on an axis where all three agree, which gets consensus weights instead.
        """
        i, j, v = self.coordinates
        m = np.stack([j - v, v - i, i - j])
        unweighted = np.where(agree(i, j), _CONSENSUS[..., None], m[:, None] * m[None, :])
        return np.asarray(self.weight * unweighted)

    @cached_property
    def rows(self) -> dict[str, dict[str, Floats]]:
        """What each of the three adds to its own row, by neighbour."""
        linked = np.count_nonzero(self.increments, axis=-1).tolist()
        return {
            name: {
                other: self.increments[i, j]
                for j, other in enumerate(self.names)
                if i != j and linked[i][j]
            }
            for i, name in enumerate(self.names)
        }


def unit_weight(first: Floats, second: Floats) -> Floats:
    """The D that makes the newcomer's own block I, whatever the unit of length."""
    return np.asarray(1.0 / np.where(agree(first, second), 1.0, first - second) ** 2)
