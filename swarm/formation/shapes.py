"""Slots for the common shapes."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Literal

import numpy as np

from swarm.errors import FormationError
from swarm.formation.types import Floats

ShapeName = Literal["line", "grid", "square", "ring", "vee", "cube", "octahedron"]


def arrange(
    shape: ShapeName, names: Sequence[str], spacing: float, *, columns: int | None = None
) -> dict[str, list[float]]:
    """A slot for each name, `spacing` from its nearest neighbours, centred on the origin.

    A line runs along x, and a vee points along it. A grid has `columns` along x, and by default
    is as square as it can be. A square is an outline. The cube and the octahedron are solid.
    """
    if shape not in _SHAPES:
        raise FormationError(f"there is no shape {shape!r}. Choose {', '.join(_SHAPES)}.")
    if not names or len(set(names)) < len(names) or not 0 < spacing < math.inf:
        raise FormationError("a shape needs names, each once, and a positive spacing.")
    if columns is not None and (shape != "grid" or columns < 1):
        raise FormationError("only a grid has `columns`, and at least one.")
    points = _grid(len(names), columns) if columns else _SHAPES[shape](len(names))
    centre = 0.0 if shape == "ring" else (points.min(axis=0) + points.max(axis=0)) / 2
    return dict(zip(names, (np.round(spacing * (points - centre), 12) + 0.0).tolist(), strict=True))


def _grid(count: int, columns: int | None = None) -> Floats:
    columns = columns or math.ceil(math.sqrt(count))
    return np.array([(index % columns, index // columns) for index in range(count)], dtype=float)


def _square(count: int) -> Floats:
    side = count // 4
    _require(count == 4 * side, "a square", "4, 8, 12 or another multiple of 4", count)
    edge = np.arange(side) - side / 2 - 0.5j * side
    return _plane(np.outer([1, 1j, -1, -1j], edge).ravel())


def _ring(count: int) -> Floats:
    _require(count >= 3, "a ring", "at least 3", count)
    return _plane(np.exp(2j * np.pi * np.arange(count) / count) / (2 * np.sin(np.pi / count)))


def _vee(count: int) -> Floats:
    """The tip, then left and right in turn, with a right angle between the arms."""
    rank = np.arange(count)
    return _plane((rank + 1) // 2 * np.exp(0.75j * np.pi * np.where(rank % 2, 1, -1)))


def _cube(count: int) -> Floats:
    side = round(math.cbrt(count))
    _require(count == side**3 > 1, "a cube", "8, 27 or another cube number of", count)
    return np.array(list(product(range(side), repeat=3)), dtype=float)[:, ::-1]


def _octahedron(count: int) -> Floats:
    _require(count == 6, "an octahedron", "6", count)
    return np.vstack([np.eye(3), -np.eye(3)]) / math.sqrt(2)


def _plane(points: np.ndarray) -> Floats:
    return np.column_stack([points.real, points.imag])


def _require(holds: bool, shape: str, counts: str, count: int) -> None:
    if not holds:
        raise FormationError(f"{shape} takes {counts} drones, not {count}.")


_SHAPES: dict[str, Callable[[int], Floats]] = {
    "line": lambda count: _grid(count, count),
    "grid": _grid,
    "square": _square,
    "ring": _ring,
    "vee": _vee,
    "cube": _cube,
    "octahedron": _octahedron,
}
