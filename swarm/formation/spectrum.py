"""The paper's three spectral conditions: L ⪰ 0, ker L = Π and L_ff ≻ 0.

L is the direct sum of one n×n Laplacian per axis, so each is checked by itself.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import null_space

from swarm.formation.axes import flat_axes
from swarm.formation.types import Flags, Floats

# Both are relative to the largest eigenvalue.
_ROUNDING = 1e-9
_SINGULAR = 1e-13


def failures(
    laplacian: Floats, x: Floats, leads: Flags, names: Sequence[str], axis: str
) -> Iterator[str]:
    """A sentence for each condition that fails on one axis, whose nominal coordinates are x."""
    eigenvalues = np.linalg.eigvalsh(laplacian)
    scale = np.abs(eigenvalues).max()
    if eigenvalues[0] < -_ROUNDING * scale:
        yield (
            f"L is not positive semidefinite along {axis}: "
            f"its smallest eigenvalue is {eigenvalues[0]:.4g}."
        )

    shapes = np.ones((len(x), 1))
    if not flat_axes(x[:, None])[0]:
        shapes = np.column_stack([shapes, (x - x.mean()) / np.ptp(x)])
    pull = np.abs(laplacian @ shapes).max(axis=1)
    if pull.max() > _ROUNDING * scale:
        yield (
            f"the kernel of L misses the nominal shape along {axis}: "
            f"the weights do not balance at {names[pull.argmax()]}."
        )
    else:
        others = null_space(shapes.T)
        loose = np.sum(abs(np.linalg.eigvalsh(others.T @ laplacian @ others)) <= _SINGULAR * scale)
        if loose:
            yield (
                f"the kernel of L is too large along {axis}: besides moving and scaling, "
                f"the shape can deform freely in {loose} way{'s' if loose > 1 else ''}."
            )

    if not leads.all():
        smallest = np.linalg.eigvalsh(laplacian[~leads][:, ~leads])[0]
        if smallest <= _SINGULAR * scale:
            yield (
                f"L_ff is not positive definite along {axis}: its smallest eigenvalue is "
                f"{smallest:.4g}, so the leaders do not determine the followers."
            )
