"""Which agents can lead. Coordinates are (n, d), in the frame of R."""

from collections.abc import Sequence

import numpy as np

from swarm.errors import LeaderError
from swarm.formation.axes import agree, axis_name, flat_axes
from swarm.formation.types import Flags, Floats

TOLERATED = 4.0
"""Leaders that magnify their error more than this are given another."""

_ENDLESS = 1e12


def amplification(coordinates: Floats) -> Floats:
    """(n, n): how many times each pair, as the leaders, would magnify its own error.

    This is the largest absolute row sum of L_ff⁻¹L_fl. When ker L = Π those rows are the weights
    that interpolate each follower from the pair, so the outermost slots decide it and the edges
    play no part. It is infinite for a pair that agrees on an axis that needs scaling.
    """
    worst: Floats = _of_each_pair(coordinates).max(axis=-1)
    worst[worst >= _ENDLESS] = np.inf
    np.fill_diagonal(worst, np.inf)
    return worst


def group_amplification(rows: Sequence[int], coordinates: Floats) -> Floats:
    """The same for any number of leaders, per axis, going by the outermost two on each."""
    own = coordinates[list(rows)]
    return _by_axis(own.min(axis=0), own.max(axis=0), coordinates)


def best_pair(names: Sequence[str], cost: Floats) -> tuple[str, str] | None:
    i, j = divmod(int(cost.argmin()), len(names))
    return (names[i], names[j]) if np.isfinite(cost[i, j]) else None


def spanning_group(coordinates: Floats, near: Flags | None = None) -> list[int]:
    """The rows of the best pair, and of any others that it needs. `near` is who may pair up.

    In an upright octahedron every two slots share a coordinate, so it takes three.
    """
    by_axis = _of_each_pair(coordinates)
    stuck = by_axis >= _ENDLESS
    cost = stuck.sum(axis=-1) * _ENDLESS + by_axis.max(axis=-1, initial=1.0, where=~stuck)
    cost[np.eye(len(cost), dtype=bool) if near is None else ~near] = np.inf
    np.fill_diagonal(cost, np.inf)
    pair = dict.fromkeys(divmod(int(cost.argmin()), len(cost)))
    return completed(list(pair), coordinates, near)


def completed(rows: list[int], coordinates: Floats, near: Flags | None = None) -> list[int]:
    """These rows, and as many more as it takes to determine s and τ well."""
    if not rows:
        return spanning_group(coordinates)
    while (now := group_amplification(rows, coordinates)).max() > TOLERATED:
        own = coordinates[rows]
        low, high = np.minimum(coordinates, own.min(0)), np.maximum(coordinates, own.max(0))
        then = _by_axis(low, high, coordinates)
        helps = ((now > TOLERATED) & (then < now / 2)).any(axis=1)
        if near is not None:
            helps &= near[rows].all(axis=0)
        if not helps.any():
            break
        rows = [*rows, int(np.lexsort((then.sum(axis=1), then.max(axis=1), ~helps))[0])]
    return rows


def check_leaders(leaders: Sequence[str], names: Sequence[str], coordinates: Floats) -> None:
    """Raise unless the leaders' positions determine s and τ."""
    if not leaders or len(set(leaders)) < len(leaders):
        raise LeaderError("list each leader once, or omit `leaders`.")
    for leader in leaders:
        if leader not in names:
            raise LeaderError(f"leader {leader} has no slot. Choose among {', '.join(names)}.")
    own = coordinates[[names.index(leader) for leader in leaders]]
    stuck = flat_axes(own) & ~flat_axes(coordinates)
    if not stuck.any():
        return
    axis = int(stuck.argmax())
    place = f"{axis_name(axis)} = {own[0, axis]:zg}"
    if len(leaders) == 1:
        cause = f"{leaders[0]} is the only leader, so it"
    else:
        each = "both" if len(leaders) == 2 else "all"
        cause = f"leaders {' and '.join(leaders)} are {each} at {place}, so they"
    example = " and ".join(names[row] for row in spanning_group(coordinates))
    raise LeaderError(
        f"{cause} cannot set the scale along {axis_name(axis)}.\n"
        f"Choose leaders that differ on every axis ({example} would do), or omit `leaders`."
    )


def _of_each_pair(coordinates: Floats) -> Floats:
    return _by_axis(coordinates[:, None], coordinates[None], coordinates)


def _by_axis(first: Floats, second: Floats, coordinates: Floats) -> Floats:
    ends = coordinates.min(axis=0), coordinates.max(axis=0)
    reach = np.maximum(*(abs(first - end) + abs(second - end) for end in ends))
    ratio = np.divide(
        reach, abs(first - second), out=np.full_like(reach, _ENDLESS), where=~agree(first, second)
    )
    return np.where(agree(*ends), 1.0, ratio)
