"""The follower laws against the paper's own notation: a loop over agents and their d×d blocks."""

import timeit
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hardware.arrays import Floats
from swarm.control.controller import FormationController
from swarm.control.gains import Gains
from swarm.control.tracking import leader_law
from swarm.formation import Formation
from tools.speed.row import Row

_TARGETS = {100: 20, 1000: 50}


class Literal:
    """Blocks and neighbours are looked up once, as the controller's matrices are built once."""

    def __init__(self, formation: Formation, gains: Gains) -> None:
        names, self._axes, self._gains = formation.names, formation.axes, gains
        row = {name: i for i, name in enumerate(names)}
        self._blocks = [{i: formation.block(name, name)} for i, name in enumerate(names)]
        for one, other in formation.edges:
            block = formation.block(one, other)
            self._blocks[row[one]][row[other]] = self._blocks[row[other]][row[one]] = block
        self._leaders = [row[name] for name in formation.leaders]
        self._followers = [i for i in range(len(names)) if i not in self._leaders]
        self._steps = {i: self._step(i) for i in self._followers}

    def command(self, position: Floats, reference: Floats, previous: Floats) -> Floats:
        gains, p, u = self._gains, list(position), list(previous)
        for i in self._leaders:
            u[i] = leader_law(p[i], reference[:, i], gains)
        errors = {i: self._row_times(i, p) for i in self._followers}
        if gains.law == "paper":
            for i, e in errors.items():
                u[i] = -gains.beta1 * e - gains.beta2 * self._axes @ np.sign(self._axes.T @ e)
            return np.array(u)
        for _ in range(gains.rounds):
            heard = list(u)
            for i, e in errors.items():
                u[i] = heard[i] - self._steps[i] @ (self._row_times(i, heard) + gains.k * e)
        return np.array(u)

    def _row_times(self, i: int, vectors: list[Floats]) -> Floats:
        """Σⱼ Lᵢⱼ·vⱼ."""
        total = np.zeros(len(self._axes))
        for j, block in self._blocks[i].items():
            total += block @ vectors[j]
        return total

    def _step(self, i: int) -> Floats:
        """(Σⱼ|Lᵢⱼ|)⁻¹, with the absolute value taken in the frame of R."""
        axes = self._axes
        weights = [np.diag(axes.T @ block @ axes) for block in self._blocks[i].values()]
        return np.asarray((axes / np.abs(weights).sum(axis=0)) @ axes.T)


def both_ways(formation: Formation, law: str) -> list[Callable[[], Floats]]:
    """The literal and the real controller, ready to be called on the same disturbed state."""
    random, gains = np.random.default_rng(0), Gains(law=law)
    reference = random.normal(0.0, 0.1, (3, len(formation.names), 3))
    reference[0] = formation.nominal
    position, previous = reference[0] + reference[2], random.normal(0.0, 0.1, reference[0].shape)
    controllers = Literal(formation, gains), FormationController(formation, gains)
    return [partial(each.command, position, reference, previous) for each in controllers]


def scattered(count: int) -> Formation:
    slots = np.random.default_rng(0).uniform(0.0, count ** (1 / 3), (count, 3))
    turn = [[0.8, -0.6, 0.0], [0.6, 0.8, 0.0], [0.0, 0.0, 1.0]]
    return Formation({f"cf{i}": slot for i, slot in enumerate(slots)}, axes=turn)


def rows() -> Iterator[Row]:
    for count, target in _TARGETS.items():
        formation = scattered(count)
        for law in ("paper", "relay"):
            literal, real = both_ways(formation, law)
            np.testing.assert_allclose(real(), literal(), atol=1e-9)
            slow = min(timeit.repeat(literal, number=1, repeat=7))
            quick = min(timeit.repeat(real, number=20, repeat=7)) / 20
            yield Row(
                f"`{law}` law against the literal loop, {count:,} drones",
                f"{slow / quick:.0f}× ({1000 * quick:.2f} ms)",
                f"≥ {target}×",
                slow / quick >= target,
            )
