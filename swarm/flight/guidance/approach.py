"""A joiner's guide, along its route to the point that its anchors imply."""

import math

import numpy as np

from hardware.arrays import Floats
from swarm.control.tracking import leader_law
from swarm.flight.guidance.guide import Steering
from swarm.flight.routes.route import Route
from swarm.flight.state.situation import Situation
from swarm.formation.protocol import AnchorChoice

# The `paper` law chatters at the loop's rate, and a joiner must not copy that.
_SMOOTHING = 0.05


class Approach:
    """Steers by the anchors' positions and commands alone, as a follower would.

    Edges are undirected, so a joiner tied in while far from its slot would drag its anchors.
    Until it arrives it listens to them, and they do not listen to it. It must come after their
    guide, to hear their commands of this tick.
    """

    def __init__(self, now: Situation, choice: AnchorChoice, axes: Floats, route: Route) -> None:
        d, self._drone, self._route = len(axes), now.rows[choice.sender], route
        self._anchors = [now.rows[name] for each in choice.triplets for name in each.anchors]
        weights = np.reshape([each.interpolation for each in choice.triplets], (-1, d))
        self._blocks = np.zeros((len(weights), 3, 3))
        self._blocks[:, :d, :d] = (axes * weights[:, None, :]) @ axes.T
        # Anchors say nothing of a flat formation's altitude, nor of an axis on which it is to lead.
        self._unanchored = np.eye(3)
        self._unanchored[:d, :d] = (axes * ~choice.tied) @ axes.T
        # The implied point is only as steady as the anchors, times their weights.
        self._discount = np.eye(3)
        self._discount[:d, :d] = (axes / np.maximum(np.abs(weights).sum(axis=0), 1.0)).T
        # The velocity that the anchors imply, smoothed. One that is in the air has heard them.
        self._heard = self._implied(now.wanted) if now.fleet.powered[self._drone] else None
        self._heard_at = now.time

    def miss(self, now: Situation) -> float:
        """How far it is from the implied point, discounted for how unsteady that point is."""
        planned, position = self._route.goal(np.array(now.time)), now.estimate.position
        point = self._implied(position) + (planned @ self._unanchored)[0]
        return math.hypot(*self._discount @ (position[self._drone] - point))

    def steer(self, now: Situation, wanted: Floats) -> Steering:
        implied, kept = self._implied(wanted), math.exp((self._heard_at - now.time) / _SMOOTHING)
        self._heard = implied if self._heard is None else kept * self._heard + (1 - kept) * implied
        self._heard_at = now.time
        planned = self._route.goal(np.array(now.time))
        slot = np.array([self._implied(now.estimate.position), self._heard, np.zeros(3)])
        reference = self._route.reference(now.time, slot + planned @ self._unanchored)
        position = now.estimate.position[self._drone]
        velocity = leader_law(now.heeded(self._drone, reference[0]), reference, now.gains)
        return Steering(self._drone, velocity, math.dist(position, reference[0]), planned[0])

    def _implied(self, vectors: Floats) -> Floats:
        parts = zip(self._blocks, self._anchors, strict=True)
        return sum((block @ vectors[anchor] for block, anchor in parts), np.zeros(3))
