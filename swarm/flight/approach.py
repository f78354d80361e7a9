"""A joiner's flight to the point that its anchors imply."""

import math

import numpy as np

from hardware.arrays import Floats
from swarm.control.tracking import leader_law
from swarm.flight.arrival import Arrival
from swarm.flight.roster import Roster
from swarm.formation import Formation
from swarm.formation.protocol import Negotiation

# The `paper` law chatters at the loop's rate, and a joiner must not copy that.
_SMOOTHING = 0.05


class Approach:
    """Steers by the anchors' positions and commands alone, as a follower would.

    Edges are undirected, so a joiner tied in while far from its slot would drag its anchors.
    Until it arrives it listens to them, and they do not listen to it.
    """

    def __init__(self, roster: Roster, negotiation: Negotiation, axes: Floats) -> None:
        choice, d = negotiation.choice, len(axes)
        self.negotiation, self._roster, self._axes = negotiation, roster, axes
        self._drone = roster.index[choice.sender]
        self._route = roster.routes[self._drone]
        self._anchors = [roster.index[name] for each in choice.triplets for name in each.anchors]
        weights = np.reshape([each.interpolation for each in choice.triplets], (-1, d))
        self._blocks = np.zeros((len(weights), 3, 3))
        self._blocks[:, :d, :d] = (axes * weights[:, None, :]) @ axes.T
        # The altitude of a flat formation, and any axis on which it is to lead.
        self._planned = np.eye(3)
        self._planned[:d, :d] = (axes * ~choice.tied) @ axes.T
        # The implied point is only as steady as the anchors, times their weights.
        self._discount = np.eye(3)
        self._discount[:d, :d] = (axes / np.maximum(np.abs(weights).sum(axis=0), 1.0)).T
        self.arrival = Arrival(max(self._route.ends, roster.time))
        self._heard = self._implied(roster.velocity)
        self._heard_at = roster.time

    def outdated(self, formation: Formation) -> bool:
        """Whether an anchor has left, or the axes have turned."""
        anchored = set(self.negotiation.choice.anchors).issubset(formation.names)
        return not anchored or not np.array_equal(formation.axes, self._axes)

    def advance(self, errors: Floats) -> bool:
        """Command the joiner, after its anchors, and return whether it has arrived."""
        roster, time = self._roster, self._roster.time
        kept = math.exp((self._heard_at - time) / _SMOOTHING)
        self._heard = kept * self._heard + (1.0 - kept) * self._implied(roster.velocity)
        self._heard_at = time
        planned, position = self._route.goal(np.array(time)), roster.position[self._drone]
        slot = np.array([self._implied(roster.position), self._heard, np.zeros(3)])
        slot += planned @ self._planned
        reference = self._route.reference(time, slot)
        roster.velocity[self._drone] = leader_law(position, reference, roster.gains)
        roster.targets[self._drone] = planned[0]
        error = math.hypot(*self._discount @ (position - slot[0]))
        errors[self._drone] = math.dist(position, reference[0])
        return self.arrival.judge(time, error)

    def _implied(self, vectors: Floats) -> Floats:
        parts = zip(self._blocks, self._anchors, strict=True)
        return sum((block @ vectors[anchor] for block, anchor in parts), np.zeros(3))
