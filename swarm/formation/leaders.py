"""Which agents can lead. Coordinates are (n, d), in the frame of R."""

from collections.abc import Sequence

import numpy as np

from swarm.arrays import Floats
from swarm.errors import LeaderError
from swarm.formation.axes import agree, axis_name, flat_axes


def amplification(coordinates: Floats) -> Floats:
    """(n, n): how many times each pair, as the leaders, would magnify its own error.

    This is the largest absolute row sum of L_ff⁻¹L_fl. When ker L = Π those rows are the weights
    that interpolate each follower from the pair, so the outermost slots decide it and the edges
    play no part. It is infinite for a pair that agrees on an axis that needs scaling.
    """
    worst = np.ones((len(coordinates), len(coordinates)))
    for x in coordinates.T[~flat_axes(coordinates)]:
        reach = np.maximum(*(np.add.outer(abs(x - end), abs(x - end)) for end in (min(x), max(x))))
        gap = np.abs(np.subtract.outer(x, x))
        ratio = np.divide(reach, gap, out=np.full_like(gap, np.inf), where=~agree(x[:, None], x))
        worst = np.maximum(worst, ratio)
    np.fill_diagonal(worst, np.inf)
    return worst


def best_pair(names: Sequence[str], cost: Floats) -> tuple[str, str] | None:
    i, j = divmod(int(cost.argmin()), len(names))
    return (names[i], names[j]) if np.isfinite(cost[i, j]) else None


def choose_leaders(names: Sequence[str], coordinates: Floats) -> tuple[str, ...]:
    if len(names) == 1:
        return tuple(names)
    pair = best_pair(names, amplification(coordinates))
    if pair is None:
        raise LeaderError(
            "every two slots share a coordinate, so no pair can set the scale on every axis. "
            "Move one slot, or turn the axes."
        )
    return pair


def heirs(leaders: Sequence[str], names: Sequence[str], coordinates: Floats) -> tuple[str, ...]:
    """The followers that must join these leaders before they determine s and τ, the best first."""
    cost, scaled = amplification(coordinates), ~flat_axes(coordinates)
    rows = [names.index(leader) for leader in leaders] or [int(cost.min(axis=1).argmin())]
    while (stuck := scaled & flat_axes(coordinates[rows])).any():
        if np.isfinite(best := cost[rows].min(axis=0)).any():
            rows.append(int(best.argmin()))
        else:  # no one follower differs on every axis, so take them axis by axis
            x = coordinates[:, stuck.argmax()]
            rows.append(int(np.abs(x - x[rows[0]]).argmax()))
    return tuple(names[row] for row in rows[len(leaders) :])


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
    place = f"{axis_name(axis)} = {own[0, axis]:g}"
    if len(leaders) == 1:
        cause = f"{leaders[0]} is the only leader, so it"
    else:
        each = "both" if len(leaders) == 2 else "all"
        cause = f"leaders {' and '.join(leaders)} are {each} at {place}, so they"
    pair = best_pair(names, amplification(coordinates))
    example = f" ({pair[0]} and {pair[1]} would do)" if pair else ""
    raise LeaderError(
        f"{cause} cannot set the scale along {axis_name(axis)}.\n"
        f"Choose leaders that differ on every axis{example}, or omit `leaders`."
    )
