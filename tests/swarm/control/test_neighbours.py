from itertools import combinations

import numpy as np
import pytest

from swarm.control.neighbours import close_pairs


@pytest.mark.parametrize("count", [1, 9, 64, 65, 150])
def test_close_pairs_are_those_of_a_search_through_all(count):
    points = np.random.default_rng(count).uniform(0, count ** (1 / 3), (count, 3))
    points[3::7] = np.nan
    expected = [
        [i, j]
        for i, j in combinations(range(count), 2)
        if np.linalg.norm(points[i] - points[j]) < 1
    ]
    assert close_pairs(points, 1.0).T.tolist() == expected
