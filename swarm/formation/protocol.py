"""Algorithm 1: the messages of a join, and what each agent does on hearing them.

An agent holds its own slot and its own row of L, and learns the rest from messages.
Coordinates are nominal and in the frame of R.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from swarm.arrays import Floats
from swarm.errors import FormationError
from swarm.formation.axes import axis_name
from swarm.formation.triplet import (
    Triplet,
    inherited_spread,
    interpolation,
    undetermined_axes,
    unit_weight,
)

_SHORTLIST = 12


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
    """Step 3: the newcomer tells two candidates that they are its anchors."""

    sender: str
    triplet: Triplet
    spread: Floats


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
    row: dict[str, Floats] = field(default_factory=dict)
    """The diagonal of Lᵢⱼ for each neighbour j. Lᵢᵢ follows, since a row sums to zero."""

    def answer(self, request: JoinRequest) -> JoinReply | None:
        reach = request.sensing_range
        if reach is not None and math.dist(self.coordinates, request.coordinates) > reach:
            return None
        return JoinReply(self.name, self.coordinates, self.spread)

    def update(self, triplet: Triplet) -> RowUpdate:
        own = triplet.increments()[triplet.names.index(self.name)]
        increments = dict(zip(triplet.names, own, strict=True))
        del increments[self.name]
        for neighbour, increment in increments.items():
            self.row[neighbour] = self.row.get(neighbour, 0.0) + increment
        return RowUpdate(self.name, increments)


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
) -> Negotiation:
    """Broadcast the request and choose anchors among those who reply."""
    replies = tuple(reply for agent in listeners if (reply := agent.answer(request)))
    first, second = (
        _best_pair(request, replies) if anchors is None else _named_pair(request, replies, anchors)
    )
    triplet = Triplet(
        (first.sender, second.sender, request.sender),
        np.stack([first.coordinates, second.coordinates, request.coordinates]),
        unit_weight(first.coordinates, second.coordinates) if weight is None else weight,
    )
    spread = inherited_spread(triplet.interpolation(), np.stack([first.spread, second.spread]))
    return Negotiation(request, replies, AnchorChoice(request.sender, triplet, spread))


def _named_pair(
    request: JoinRequest, replies: Sequence[JoinReply], anchors: Sequence[str]
) -> tuple[JoinReply, JoinReply]:
    by_name = {reply.sender: reply for reply in replies}
    for anchor in anchors:
        if anchor not in by_name:
            raise FormationError(
                f"anchor {anchor} is beyond the sensing range ({request.sensing_range:g}) of "
                f"{request.sender}'s slot. Choose a nearer anchor, or omit `anchors`."
            )
    first, second = (by_name[anchor] for anchor in anchors)
    broken = undetermined_axes(first.coordinates, second.coordinates, request.coordinates)
    if broken.any():
        axis = int(broken.argmax())
        raise FormationError(
            f"anchors {first.sender} and {second.sender} are both at {axis_name(axis)} = "
            f"{first.coordinates[axis]:g}, so they cannot place {request.sender} along "
            f"{axis_name(axis)}. Choose anchors that differ on every axis, or omit `anchors`."
        )
    return first, second


def _best_pair(request: JoinRequest, replies: Sequence[JoinReply]) -> tuple[JoinReply, JoinReply]:
    """The pair with the least σᵥ·max(1, |wᵢ| + |wⱼ|) on its worst axis.

    The two nearest would be simpler, but their errors compound until L_ff is singular.
    """
    if len(replies) < 2:
        raise FormationError(
            f"{request.sender} needs two anchors, and has {len(replies)} in sensing range. "
            "Move its slot nearer to the others, or raise the sensing range."
        )
    nearest = sorted(replies, key=lambda reply: math.dist(reply.coordinates, request.coordinates))
    for candidates in (nearest[:_SHORTLIST], nearest):
        pairs = np.array(np.triu_indices(len(candidates), 1))
        first, second = np.array([reply.coordinates for reply in candidates])[pairs]
        weights = interpolation(first, second, request.coordinates)
        spread = inherited_spread(weights, np.array([reply.spread for reply in candidates])[pairs])
        cost = spread * np.maximum(1.0, np.abs(weights).sum(axis=0))
        cost[undetermined_axes(first, second, request.coordinates)] = np.inf
        worst = cost.max(axis=1)
        if np.isfinite(worst.min()):
            i, j = pairs[:, worst.argmin()]
            return candidates[i], candidates[j]
    raise FormationError(
        f"no two members in range differ on every axis, so none can place {request.sender}. "
        "Move its slot into the line or plane of the others, or turn the axes."
    )
