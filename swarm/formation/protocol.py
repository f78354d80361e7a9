"""Algorithm 1: the messages of a join, and what each agent does on hearing them.

An agent holds its own slot and its own row of L, and learns the rest from messages.
Coordinates are nominal and in the frame of R.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from swarm.errors import FormationError
from swarm.formation.axes import axis_name
from swarm.formation.triplet import (
    Triplet,
    inherited_spread,
    interpolation,
    undetermined_axes,
    unit_weight,
)
from swarm.formation.types import Flags, Floats, Integers

SHORTLIST = 12
# A pair of its own costs an axis up to three edges, so it must be this much better.
_WORTH_A_PAIR = 4.0
_OUT_OF_RANGE = 1e6


@dataclass(frozen=True)
class JoinRequest:
    """Step 1: the newcomer's broadcast."""

    sender: str
    coordinates: Floats
    sensing_range: float | None


@dataclass(frozen=True)
class JoinReply:
    """Step 2: a candidate's answer."""

    sender: str
    coordinates: Floats
    spread: Floats


@dataclass(frozen=True)
class AnchorChoice:
    """Step 3: the newcomer tells its anchors. One triplet, unless axes need their own."""

    sender: str
    triplets: tuple[Triplet, ...]
    spread: Floats

    @cached_property
    def anchors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for each in self.triplets for name in each.anchors))

    @property
    def tied(self) -> Flags:
        """The axes on which the anchors place the newcomer. On any other it must lead."""
        return np.asarray(sum((each.weight for each in self.triplets), 0 * self.spread) > 0)


@dataclass(frozen=True)
class RowUpdate:
    """Step 4: what one agent added to its own row, by neighbour."""

    sender: str
    increments: dict[str, Floats]


Message = JoinRequest | JoinReply | AnchorChoice | RowUpdate


@dataclass
class Agent:
    name: str
    coordinates: Floats
    spread: Floats
    """σ per axis: 0 for a leader, and larger the more error the agent inherits."""
    fixed: dict[str, Floats] = field(default_factory=dict)
    """The part of its row that is not from `triplets`."""
    triplets: list[Triplet] = field(default_factory=list)
    """Those that it is a party to."""

    @property
    def row(self) -> dict[str, Floats]:
        """The diagonal of Lᵢⱼ for each neighbour j. Lᵢᵢ follows, since a row sums to zero.

        It is summed afresh, so that a triplet that is dropped leaves no rounding error behind.
        """
        row = dict(self.fixed)
        for triplet in self.triplets:
            for neighbour, increment in triplet.rows[self.name].items():
                row[neighbour] = row[neighbour] + increment if neighbour in row else increment
        return row

    def answer(self, request: JoinRequest) -> JoinReply | None:
        reach = request.sensing_range
        if reach is not None and math.dist(self.coordinates, request.coordinates) > reach:
            return None
        return JoinReply(self.name, self.coordinates, self.spread)

    def update(self, triplet: Triplet) -> RowUpdate:
        self.triplets.append(triplet)
        return RowUpdate(self.name, dict(triplet.rows[self.name]))


@dataclass(frozen=True)
class Negotiation:
    """Steps 1 to 3 of one join. No row has changed yet."""

    request: JoinRequest
    replies: tuple[JoinReply, ...]
    choice: AnchorChoice

    @property
    def messages(self) -> list[Message]:
        return [self.request, *self.replies, self.choice]


def negotiate(
    request: JoinRequest,
    listeners: Iterable[Agent],
    anchors: Sequence[str] | None = None,
    weight: Floats | None = None,
    *,
    needed: Flags | None = None,
) -> Negotiation:
    """Broadcast the request and choose anchors among those who reply, for the `needed` axes."""
    replies = tuple(reply for agent in listeners if (reply := agent.answer(request)))
    needed = np.ones(len(request.coordinates), dtype=bool) if needed is None else needed
    if anchors is None:
        pairs = _best_pairs(request, replies, needed)
    else:
        pairs = [(*_named_pair(request, replies, anchors, needed), needed)]
    triplets = tuple(
        Triplet(
            (first.sender, second.sender, request.sender),
            np.stack([first.coordinates, second.coordinates, request.coordinates]),
            axes
            * (unit_weight(first.coordinates, second.coordinates) if weight is None else weight),
        )
        for first, second, axes in pairs
    )
    spread = spread_through(triplets, {reply.sender: reply for reply in replies}, len(needed))
    return Negotiation(request, replies, AnchorChoice(request.sender, triplets, spread))


def spread_through(
    triplets: Sequence[Triplet], anchors: Mapping[str, Agent | JoinReply], dimension: int
) -> Floats:
    """σ of the agent that these triplets hold."""
    weights = [weight for each in triplets for weight in each.interpolation]
    spreads = [anchors[name].spread for each in triplets for name in each.anchors]
    return inherited_spread(
        np.reshape(weights, (-1, dimension)), np.reshape(spreads, (-1, dimension))
    )


def _named_pair(
    request: JoinRequest, replies: Sequence[JoinReply], anchors: Sequence[str], needed: Flags
) -> tuple[JoinReply, JoinReply]:
    by_name = {reply.sender: reply for reply in replies}
    for anchor in anchors:
        if anchor not in by_name:
            raise FormationError(
                f"anchor {anchor} is beyond the sensing range ({request.sensing_range:g}) of "
                f"{request.sender}'s slot. Choose a nearer anchor, or omit `anchors`."
            )
    first, second = (by_name[anchor] for anchor in anchors)
    broken = needed & undetermined_axes(first.coordinates, second.coordinates, request.coordinates)
    if broken.any():
        axis = int(broken.argmax())
        raise FormationError(
            f"anchors {first.sender} and {second.sender} are both at {axis_name(axis)} = "
            f"{first.coordinates[axis]:zg}, so they cannot place {request.sender} along "
            f"{axis_name(axis)}. Choose anchors that differ on every axis, or omit `anchors`."
        )
    return first, second


def _best_pairs(
    request: JoinRequest, replies: Sequence[JoinReply], needed: Flags
) -> list[tuple[JoinReply, JoinReply, Flags]]:
    """Pairs of anchors, each with the axes that it serves.

    The best has the least σᵥ·max(1, |wᵢ| + |wⱼ|) on its worst axis. The two nearest would be
    simpler, but their errors compound until L_ff is singular. Axes are independent, so where no
    pair is good on all of them, each takes the pair that suits it.
    """
    if not needed.any():
        return []
    if len(replies) < 2:
        raise FormationError(
            f"{request.sender} needs two anchors, and has {len(replies)} in sensing range. "
            "Move its slot nearer to the others, or raise the sensing range."
        )
    nearest = sorted(replies, key=lambda reply: math.dist(reply.coordinates, request.coordinates))
    for candidates in _widening(nearest):
        pairs = np.array(np.triu_indices(len(candidates), 1))
        cost = _costs(request, candidates, pairs)
        if not (stuck := needed & np.isinf(cost.min(axis=0))).any():
            break
    else:
        axis = int(stuck.argmax())
        raise FormationError(
            f"every member in range of {request.sender} is at {axis_name(axis)} = "
            f"{nearest[0].coordinates[axis]:zg}, so none can place it along {axis_name(axis)}. "
            "Move its slot nearer to the others, or raise the sensing range."
        )
    chosen, left = [], needed.copy()
    while left.any():
        fair = left & (cost <= _WORTH_A_PAIR * cost.min(axis=0)[left].max())
        best = np.lexsort((cost.max(axis=1, initial=0.0, where=fair), -fair.sum(axis=1)))[0]
        chosen.append((candidates[pairs[0, best]], candidates[pairs[1, best]], fair[best]))
        left &= ~fair[best]
    return chosen


def _widening(nearest: Sequence[JoinReply]) -> Iterator[Sequence[JoinReply]]:
    """The shortlist, and then with it the outermost on each axis, who differ if any do."""
    yield nearest[:SHORTLIST]
    coordinates = np.array([reply.coordinates for reply in nearest])
    outermost = {*coordinates.argmin(axis=0), *coordinates.argmax(axis=0)}
    yield [reply for rank, reply in enumerate(nearest) if rank < SHORTLIST or rank in outermost]


def _costs(request: JoinRequest, candidates: Sequence[JoinReply], pairs: Integers) -> Floats:
    """(pairs, d); infinite where a pair breaks Assumption 1."""
    first, second = np.array([reply.coordinates for reply in candidates])[pairs]
    weights = interpolation(first, second, request.coordinates)
    spread = inherited_spread(weights, np.array([reply.spread for reply in candidates])[pairs])
    cost: Floats = spread * np.maximum(1.0, np.abs(weights).sum(axis=0))
    cost[undetermined_axes(first, second, request.coordinates)] = np.inf
    if request.sensing_range is not None:
        # Anchors become neighbours too, so they had better sense each other.
        cost[np.linalg.norm(first - second, axis=1) > request.sensing_range] *= _OUT_OF_RANGE
    return cost
