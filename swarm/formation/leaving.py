"""Taking an agent v out of a set of edges, by the Schur complement L − L·ᵥ Lᵥᵥ⁻¹ Lᵥ·.

This eliminates pᵥ from the quadratic form of L. So L ⪰ 0 and the kernel carry over to those who
stay, and only the rows of v's neighbours change.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from swarm.formation.protocol import Agent
from swarm.formation.types import Flags

_CANCELLED = 1e-10


def eliminate(leaver: Agent, stayers: Mapping[str, Agent], free: Flags) -> None:
    """Update the `fixed` edges. On a `free` axis nothing held v, so Lᵥᵥ = 0 and none changes."""
    zero = np.zeros(len(free))
    own = -sum(leaver.fixed.values(), zero)
    inverse = np.divide(1.0, own, out=zero.copy(), where=~free & (own > 0))
    for name in leaver.fixed:
        del stayers[name].fixed[leaver.name]
    for first, second in combinations(leaver.fixed, 2):
        before = stayers[first].fixed.get(second, zero)
        weight = before - leaver.fixed[first] * inverse * leaver.fixed[second]
        weight[np.abs(weight) <= _CANCELLED * np.abs(before)] = 0.0
        for one, other in ((first, second), (second, first)):
            if weight.any():
                stayers[one].fixed[other] = weight.copy()
            else:
                stayers[one].fixed.pop(other, None)
