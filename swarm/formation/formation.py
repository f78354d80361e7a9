"""A nominal formation (G, p̃, R) and its Laplacian, assembled from the agents' own rows."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial.distance import cdist

from swarm.arrays import Flags, Floats
from swarm.errors import FormationError
from swarm.formation import protocol, spectrum
from swarm.formation.axes import agree, axis_name, flat_axes, rotation
from swarm.formation.leaders import amplification, best_pair, check_leaders, choose_leaders, heirs
from swarm.formation.leaving import eliminate
from swarm.formation.protocol import Agent, JoinRequest, Negotiation, RowUpdate


class Formation:
    """Named slots, leaders and matrix-valued edge weights, in any dimension.

    With `edges`, which maps pairs of names to the diagonal of Lᵢⱼ in the frame of R, the weights
    are taken as given and `check` says whether they are sound. Without, the graph is grown from
    triplets. `axes` is R. `sensing_range` bounds the distance from a slot to its anchors' slots.
    """

    def __init__(
        self,
        slots: Mapping[str, ArrayLike],
        *,
        edges: Mapping[tuple[str, str], ArrayLike] | None = None,
        leaders: Sequence[str] | None = None,
        axes: ArrayLike | None = None,
        sensing_range: float | None = None,
    ) -> None:
        if not slots:
            raise FormationError("a formation needs at least one slot.")
        self._axes = rotation(axes, max(1, np.size(next(iter(slots.values())))))
        self._sensing_range = sensing_range
        self._slots = {name: self._vector(slot, f"{name}'s slot") for name, slot in slots.items()}
        names, coordinates = self.names, self.nominal @ self._axes
        for index, name in enumerate(names):
            _refuse_taken_slot(name, coordinates[index], names, coordinates[:index])
        self._leaders = choose_leaders(names, coordinates) if leaders is None else tuple(leaders)
        check_leaders(self._leaders, names, coordinates)
        self._agents = {
            name: Agent(name, x, np.full(self.dimension, 0.0 if name in self._leaders else 1.0))
            for name, x in zip(names, coordinates, strict=True)
        }
        if edges is not None:
            for (first, second), weight in edges.items():
                self._add_edge(first, second, weight)
        elif len(names) > 1:
            self._grow(coordinates)

    @property
    def dimension(self) -> int:
        return len(self._axes)

    @property
    def names(self) -> tuple[str, ...]:
        """The members, in the order of every matrix here. Newcomers go last."""
        return tuple(self._slots)

    @property
    def leaders(self) -> tuple[str, ...]:
        return self._leaders

    @property
    def nominal(self) -> Floats:
        """The slots p̃, (n, d)."""
        return np.array(list(self._slots.values()))

    @property
    def axes(self) -> Floats:
        return self._axes.copy()

    @property
    def edges(self) -> dict[tuple[str, str], Floats]:
        """Each edge once, with the diagonal of its Lᵢⱼ in the frame of R."""
        order = {name: index for index, name in enumerate(self._agents)}
        return {
            (name, neighbour): weight.copy()
            for name, agent in self._agents.items()
            for neighbour, weight in agent.row.items()
            if order[name] < order[neighbour]
        }

    def block(self, first: str, second: str) -> Floats:
        """The paper's d×d block Lᵢⱼ."""
        self._require_members((first, second))
        row, zero = self._agents[first].row, np.zeros(self.dimension)
        diagonal = -sum(row.values(), zero) if first == second else row.get(second, zero)
        return (self._axes * diagonal) @ self._axes.T

    def axis_laplacians(self) -> list[sparse.csr_array]:
        """Lₐ for each column rₐ of R: sparse, n×n."""
        index = {name: row for row, name in enumerate(self._agents)}
        rows, columns, weights = [], [], []
        for row, agent in enumerate(self._agents.values()):
            rows += [row] * (len(agent.row) + 1)
            columns += [row, *(index[neighbour] for neighbour in agent.row)]
            weights += [-sum(agent.row.values(), np.zeros(self.dimension)), *agent.row.values()]
        shape = (len(index), len(index))
        return [sparse.csr_array((w, (rows, columns)), shape=shape) for w in np.array(weights).T]

    def laplacian(self) -> Floats:
        """The paper's dense dn×dn matrix, L = Σₐ Lₐ ⊗ rₐrₐᵀ."""
        parts = zip(self.axis_laplacians(), self._axes.T, strict=True)
        return np.asarray(sum(np.kron(part.toarray(), np.outer(r, r)) for part, r in parts))

    def check(self) -> list[str]:
        """What fails of L ⪰ 0, ker L = Π and L_ff ≻ 0, a sentence each. Empty when all hold."""
        coordinates = self.nominal @ self._axes
        return [
            failure
            for axis, part in enumerate(self.axis_laplacians())
            for failure in spectrum.failures(
                part.toarray(), coordinates[:, axis], self._leads(), self.names, axis_name(axis)
            )
        ]

    def join(
        self,
        name: str,
        slot: ArrayLike,
        *,
        anchors: Sequence[str] | None = None,
        weight: ArrayLike | None = None,
    ) -> tuple[str, str]:
        """Add a follower by Algorithm 1 and return its anchors. A refusal changes nothing.

        `weight` is the diagonal of D; by default it makes the newcomer's own block I.
        """
        negotiation = self.negotiate(name, slot, anchors=anchors, weight=weight)
        self.commit(negotiation)
        return negotiation.choice.triplet.anchors

    def negotiate(
        self,
        name: str,
        slot: ArrayLike,
        *,
        anchors: Sequence[str] | None = None,
        weight: ArrayLike | None = None,
    ) -> Negotiation:
        """The first half of `join`: request, replies and choice of anchors. Changes nothing."""
        coordinates = self._vector(slot, f"{name}'s slot") @ self._axes
        self._require_vacant(name, coordinates)
        if anchors is not None:
            if len(anchors) != 2 or anchors[0] == anchors[1]:
                raise FormationError(f"{name} needs two different anchors.")
            self._require_members(anchors)
        design = None if weight is None else self._vector(weight, f"the weight of {name}'s join")
        if design is not None and (design <= 0).any():
            raise FormationError(f"the weight of {name}'s join must be positive on every axis.")
        request = JoinRequest(name, coordinates, self._sensing_range)
        return protocol.negotiate(request, self._agents.values(), anchors, design)

    def commit(self, negotiation: Negotiation) -> list[RowUpdate]:
        """The second half of `join`: the newcomer and its anchors each update their own row."""
        request, choice = negotiation.request, negotiation.choice
        self._require_vacant(request.sender, request.coordinates)
        self._require_members(choice.triplet.anchors)
        self._slots[request.sender] = self._axes @ request.coordinates
        self._agents[request.sender] = Agent(request.sender, request.coordinates, choice.spread)
        return [self._agents[party].update(choice.triplet) for party in choice.triplet.names]

    def leave(self, name: str) -> tuple[str, ...]:
        """Remove a member, keeping the three conditions, and return the followers promoted."""
        self._require_members((name,))
        if len(self._agents) == 1:
            raise FormationError(f"{name} is the last member, so it cannot leave.")
        was_flat = flat_axes(self.nominal @ self._axes)
        del self._slots[name]
        coordinates = self.nominal @ self._axes
        eliminate(self._agents.pop(name), self._agents, flat_axes(coordinates) & ~was_flat)
        staying = tuple(leader for leader in self._leaders if leader != name)
        promoted = heirs(staying, self.names, coordinates)
        self._leaders = staying + promoted
        for heir in promoted:
            self._agents[heir].spread = np.zeros(self.dimension)
        return promoted

    def _leads(self) -> Flags:
        return np.array([name in self._leaders for name in self._agents])

    def _grow(self, coordinates: Floats) -> None:
        """Start from one pair and let the rest join, the nearest to those placed first."""
        names, distance = self.names, cdist(coordinates, coordinates)
        cost = amplification(coordinates)
        if self._sensing_range is not None:
            cost[distance > self._sensing_range] = np.inf
        both_lead = np.outer(self._leads(), self._leads())
        seed = best_pair(names, np.where(both_lead, cost, np.inf)) or best_pair(names, cost)
        if seed is None:
            raise FormationError(
                "no two slots in sensing range of each other differ on every axis. "
                "Move one slot, turn the axes or raise the sensing range."
            )
        if (flat := flat_axes(coordinates)).any():
            self._add_edge(*seed, np.where(flat, -1.0, 0.0))
        placed = [self._agents[name] for name in seed]
        waiting = [index for index, name in enumerate(names) if name not in seed]
        gap = distance[[names.index(name) for name in seed]].min(axis=0)
        while waiting:
            waiting.sort(key=gap.__getitem__)
            newcomer = self._place_one([self._agents[names[index]] for index in waiting], placed)
            placed.append(newcomer)
            index = names.index(newcomer.name)
            waiting.remove(index)
            np.minimum(gap, distance[index], out=gap)

    def _place_one(self, waiting: Sequence[Agent], placed: Sequence[Agent]) -> Agent:
        refusals = []
        for agent in waiting:
            request = JoinRequest(agent.name, agent.coordinates, self._sensing_range)
            try:
                choice = protocol.negotiate(request, placed).choice
            except FormationError as refusal:
                refusals.append(refusal)
                continue
            if agent.name not in self._leaders:
                agent.spread = choice.spread
            for party in choice.triplet.names:
                self._agents[party].update(choice.triplet)
            return agent
        raise refusals[0]

    def _add_edge(self, first: str, second: str, weight: ArrayLike) -> None:
        self._require_members((first, second))
        if first == second or second in self._agents[first].row:
            raise FormationError(f"edge {first}–{second} must link two members, and only once.")
        diagonal = self._vector(weight, f"the weight of edge {first}–{second}")
        self._agents[first].row[second] = diagonal
        self._agents[second].row[first] = diagonal.copy()

    def _require_members(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self._agents:
                raise FormationError(f"{name} is not in the formation.")

    def _require_vacant(self, name: str, coordinates: Floats) -> None:
        if name in self._agents:
            raise FormationError(f"{name} is in the formation already.")
        _refuse_taken_slot(name, coordinates, self.names, self.nominal @ self._axes)

    def _vector(self, value: ArrayLike, what: str) -> Floats:
        vector = np.array(value, dtype=float)
        if vector.shape != (self.dimension,) or not np.isfinite(vector).all():
            raise FormationError(f"{what} must be a list of {self.dimension} finite numbers.")
        return vector


def _refuse_taken_slot(name: str, own: Floats, names: Sequence[str], taken: Floats) -> None:
    same = agree(taken, own).all(axis=1)
    if same.any():
        raise FormationError(
            f"{name} and {names[int(same.argmax())]} have the same slot. Move one."
        )
