"""Random rotations, without scipy.stats, which takes every worker a second to import."""

import numpy as np


def random_axes(d, random):
    axes, _ = np.linalg.qr(random.standard_normal((d, d)))
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return axes
