"""Who is tied to whom, kept sound and sparse through any joins and leaves.

The core is a few agents whose `fixed` edges hold them in shape by themselves: those whose edges
were given, or else the first leaders. Every other agent hangs on anchors that come before it. So
Theorem 1 holds along that order, and there is about one triplet for each agent.
"""

import copy
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from swarm.errors import FormationError
from swarm.formation.axes import axis_name, flat_axes
from swarm.formation.leaders import spanning_group
from swarm.formation.leaving import eliminate
from swarm.formation.protocol import (
    SHORTLIST,
    Agent,
    AnchorChoice,
    JoinRequest,
    RowUpdate,
    negotiate,
    spread_through,
)
from swarm.formation.triplet import Triplet, unit_weight
from swarm.formation.types import Flags, Floats
from swarm.formation.work import Work

# An agent whose σ has grown this many times chooses its anchors anew.
_WORSE = 1.5
# A repair that leaves a σ this many times the worst of the last growth is not good enough.
_FAR_WORSE = 4.0
_MOST_EDGES_EACH = 4


class Graph:
    """At first all agents are the core, and have no edges. Coordinates are in the frame of R."""

    def __init__(
        self, coordinates: Mapping[str, Floats], leaders: Sequence[str], sensing_range: float | None
    ) -> None:
        self.agents = {name: Agent(name, x, x) for name, x in coordinates.items()}
        self.ties: dict[str, AnchorChoice] = {}
        """What holds each agent that is not of the core. Anchors come before those they hold."""
        self.added: list[Triplet] = []
        """Constraints that nothing depends on."""
        self._range, self._worst = sensing_range, 1.0
        self.lead(leaders)

    def copy(self) -> "Graph":
        """Triplets and weights are never changed in place, so they are shared."""
        twin = copy.copy(self)
        twin.agents = {
            name: Agent(name, each.coordinates, each.spread, dict(each.fixed), list(each.triplets))
            for name, each in self.agents.items()
        }
        twin.ties, twin.added = dict(self.ties), list(self.added)
        return twin

    def lead(self, leaders: Sequence[str]) -> None:
        self.leaders = tuple(leaders)
        for name in (*self._core(), *self.ties):
            self._renew_spread(name)

    def grow(self, *, strict: bool) -> Work[None]:
        """Tie everyone anew. Unless `strict`, an agent with too few in range looks beyond it."""
        names, coordinates = list(self.agents), self._coordinates(self.agents)
        for agent in self.agents.values():
            agent.fixed, agent.triplets = {}, [t for t in agent.triplets if t in self.added]
        distance = cdist(coordinates, coordinates)
        core = [names.index(name) for name in self.leaders]
        if self._range is not None and distance[np.ix_(core, core)].max() > self._range:
            local = spanning_group(coordinates, distance <= self._range)
            if not (stuck := flat_axes(coordinates[local]) & ~flat_axes(coordinates)).any():
                core = local
            elif strict:
                axis = axis_name(int(stuck.argmax()))
                raise FormationError(f"no slots in range of each other differ along {axis}.")
        self.ties = {}
        self.lead(self.leaders)
        self._tie_the_core([names[row] for row in core])
        order = _coarse_to_fine(distance, core) if self._range is None else _outward(distance, core)
        yield from self._settle([names[row] for row in order], strict=strict)
        self._worst = self._worst_spread(names)

    def add(self, coordinates: Floats, choice: AnchorChoice) -> list[RowUpdate]:
        self.agents[choice.sender] = Agent(choice.sender, coordinates, choice.spread)
        return self._tie(choice)

    def remove(self, name: str, leaders: Sequence[str]) -> Work[None]:
        """Those that hung on the leaver anchor anew, and the core closes over it."""
        for triplet in [each for each in self.added if name in each.names]:
            self.release(triplet)
        hanging, core = self._hanging_on(name), [each for each in self._core() if each != name]
        for other in (name, *hanging):
            if other == name or name in self.ties[other].anchors:
                self._untie(other)
        if core:
            free = self._flat(core) & ~self._flat([*core, name])
            eliminate(self.agents[name], self.agents, free)
        del self.agents[name]
        if tuple(leaders) != self.leaders:
            self.lead(leaders)

        # Whatever does not hang on the leaver spans the axes that the core does.
        spans = bool(core) and (self._flat(core) == self._flat(self.agents)).all()
        edges = sum(len(self.agents[each].fixed) for each in core) / 2
        if spans and edges <= _MOST_EDGES_EACH * len(core):
            yield from self._settle(hanging, strict=False)
            if self._worst_spread(hanging) <= _FAR_WORSE * max(self._worst, 2.0):
                return
        yield from self.grow(strict=False)

    def constrain(self, triplet: Triplet) -> None:
        self.added.append(triplet)
        self._tell(triplet)

    def release(self, triplet: Triplet) -> None:
        """An agent's own triplet may go only if one that was added can hold it instead."""
        if triplet not in self.added:
            self._replace(triplet)
        self.added.remove(triplet)
        self._drop(triplet)

    def _replace(self, triplet: Triplet) -> None:
        name = triplet.names[2]
        hanging = self._hanging_on(name)
        for heir in self.added:
            covers = (heir.weight > 0)[triplet.weight > 0].all()
            if heir.names[2] == name and covers and set(hanging).isdisjoint(heir.anchors):
                break
        else:
            raise FormationError(
                f"nothing else would hold {name}. First constrain it to two other members that do "
                "not hang on it."
            )
        self.added[self.added.index(heir)] = triplet
        own = self.ties[name]
        triplets = tuple(heir if each is triplet else each for each in own.triplets)
        self.ties[name] = AnchorChoice(name, triplets, own.spread)
        for other in (name, *hanging):  # its new anchors may have come after it
            self.ties[other] = self.ties.pop(other)
        self.lead(self.leaders)

    def _tie_the_core(self, names: Sequence[str]) -> None:
        """On each axis the outermost two hold the rest, or one does if all are level."""
        coordinates, flat = self._coordinates(names), self._flat(names)
        for axis, only in enumerate(np.eye(len(flat))):
            i, j = int(coordinates[:, axis].argmin()), int(coordinates[:, axis].argmax())
            for v in range(len(names)):
                if flat[axis] and v:
                    self._link(names[0], names[v], -only)
                elif not flat[axis] and v not in (i, j):
                    weight = only * unit_weight(coordinates[i], coordinates[j])
                    block = Triplet((names[i], names[j], names[v]), coordinates[[i, j, v]], weight)
                    for one, other in combinations(range(3), 2):
                        increment = block.increments[one, other]
                        self._link(block.names[one], block.names[other], increment)

    def _link(self, first: str, second: str, increment: Floats) -> None:
        for one, other in ((first, second), (second, first)) if increment.any() else ():
            self.agents[one].fixed[other] = self.agents[one].fixed.get(other, 0.0) + increment

    def _settle(self, waiting: list[str], *, strict: bool) -> Work[None]:
        """Put these last in the order. One that has too few anchors in range waits for more."""
        unplaced = set(waiting)
        placed = [name for name in self.agents if name not in unplaced]
        known = self._coordinates([*placed, *waiting])

        def place(name: str, reach: float | None) -> Work[None]:
            kept = name in self.ties and unplaced.isdisjoint(self.ties[name].anchors)
            if kept and (self._renew_spread(name) <= _WORSE * self.ties[name].spread).all():
                self.ties[name] = self.ties.pop(name)
            else:
                yield
                self._tie(self._choose(name, placed, known[: len(placed)], reach))
            known[len(placed)] = self.agents[name].coordinates
            placed.append(name)
            unplaced.remove(name)

        while waiting:
            refusals = {}
            for name in waiting:
                try:
                    yield from place(name, self._range)
                except FormationError as refusal:
                    refusals[name] = refusal
            stuck, waiting = len(refusals) == len(waiting), list(refusals)
            if stuck:
                gaps = cdist(self._coordinates(waiting), known[: len(placed)]).min(axis=1)
                nearest = waiting.pop(int(gaps.argmin()))
                if strict:
                    raise refusals[nearest]
                yield from place(nearest, None)

    def _choose(
        self, name: str, placed: Sequence[str], known: Floats, reach: float | None
    ) -> AnchorChoice:
        request = JoinRequest(name, self.agents[name].coordinates, reach)
        nearest = np.argsort(cdist(request.coordinates[None], known)[0], kind="stable")
        try:  # as a rule no others would make the shortlist
            return negotiate(request, (self.agents[placed[i]] for i in nearest[:SHORTLIST])).choice
        except FormationError:
            return negotiate(request, map(self.agents.__getitem__, placed)).choice

    def _tie(self, choice: AnchorChoice) -> list[RowUpdate]:
        self._untie(choice.sender)
        self.ties[choice.sender] = choice
        self._renew_spread(choice.sender)
        return [update for triplet in choice.triplets for update in self._tell(triplet)]

    def _untie(self, name: str) -> None:
        for triplet in self.ties.pop(name).triplets if name in self.ties else ():
            self._drop(triplet)

    def _tell(self, triplet: Triplet) -> list[RowUpdate]:
        return [self.agents[party].update(triplet) for party in triplet.names]

    def _drop(self, triplet: Triplet) -> None:
        for party in triplet.names:
            self.agents[party].triplets.remove(triplet)

    def _renew_spread(self, name: str) -> Floats:
        agent = self.agents[name]
        triplets = self.ties[name].triplets if name in self.ties else ()
        spread = spread_through(triplets, self.agents, len(agent.coordinates))
        agent.spread = spread * (name not in self.leaders)
        return agent.spread

    def _worst_spread(self, names: Iterable[str]) -> float:
        return float(np.max([self.agents[name].spread for name in names], initial=0.0))

    def _core(self) -> list[str]:
        return [name for name in self.agents if name not in self.ties]

    def _hanging_on(self, name: str) -> list[str]:
        """Those anchored to it, directly or through others, in order."""
        hanging = {name: None}
        for other, choice in self.ties.items():
            if not hanging.keys().isdisjoint(choice.anchors):
                hanging[other] = None
        return list(hanging)[1:]

    def _coordinates(self, names: Iterable[str]) -> Floats:
        return np.array([self.agents[name].coordinates for name in names])

    def _flat(self, names: Iterable[str]) -> Flags:
        return flat_axes(self._coordinates(names))


def _coarse_to_fine(distance: Floats, core: Sequence[int]) -> list[int]:
    """The furthest from those before comes next, so that later ones lie between their anchors."""
    gap, order = distance[core].min(axis=0), []
    for _ in range(len(distance) - len(core)):
        order.append(int(gap.argmax()))
        np.minimum(gap, distance[order[-1]], out=gap)
    return order


def _outward(distance: Floats, core: Sequence[int]) -> list[int]:
    rows = np.argsort(distance[core].mean(axis=0), kind="stable").tolist()
    return [row for row in rows if row not in core]
