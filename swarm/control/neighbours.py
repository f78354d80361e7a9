"""Who is near whom, at a cost that grows with the number of drones and not with its square."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hardware.arrays import Flags, Floats, Integers

# Up to this many, trying every pair is quicker than building a tree.
_FEW = 64


def close_pairs(points: Floats, reach: float) -> Integers:
    """(2, pairs): rows i < j that are within `reach`, in order. A point with NaN is near none."""
    if len(points) <= _FEW:
        return np.array(((cdist(points, points) <= reach) & _ordered(len(points))).nonzero())
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    tree = KDTree(points[known], balanced_tree=False, compact_nodes=False)
    pairs = known[tree.query_pairs(reach, output_type="ndarray")].T
    return np.asarray(pairs[:, np.lexsort(pairs[::-1])])


@cache
def _ordered(count: int) -> Flags:
    return np.triu(np.ones((count, count), dtype=bool), 1)
