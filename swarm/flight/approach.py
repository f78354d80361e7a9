"""A joiner's flight to the point that its anchors imply."""

import math

import numpy as np

from swarm.arrays import Floats
from swarm.control.tracking import leader_law
from swarm.flight.arrival import Arrival
from swarm.flight.roster import Roster
from swarm.flight.route import Route
from swarm.formation.protocol import Negotiation

# The `paper` law chatters at the loop's rate, and a joiner must not copy that.
_SMOOTHING = 0.05


class Approach:
    """Steers by the anchors' positions and commands alone, as a follower would.

    Edges are undirected, so a joiner tied in while far from its slot would drag its anchors.
    Until it arrives it listens to them, and they do not listen to it.
    """

    def __init__(
        self, roster: Roster, negotiation: Negotiation, route: Route, axes: Floats
    ) -> None:
        self.negotiation, self.route = negotiation, route
        self._roster = roster
        triplet, d = negotiation.choice.triplet, len(axes)
        *self._anchors, self.drone = (roster.index[name] for name in triplet.names)
        weights = triplet.interpolation()
        self._blocks = np.zeros((2, 3, 3))
        self._blocks[:, :d, :d] = (axes * weights[:, None, :]) @ axes.T
        self._altitude = np.array([0.0, 0.0, roster.mission.formation.altitude if d == 2 else 0.0])
        # The implied point is only as steady as the anchors, times their weights.
        self._discount = np.eye(3)
        self._discount[:d, :d] = (axes / np.abs(weights).sum(axis=0)).T
        self.arrival = Arrival(max(route.ends, roster.time))
        self._heard = self._implied(roster.velocity)
        self._heard_at = roster.time

    def advance(self, errors: Floats) -> bool:
        """Command the joiner, after its anchors, and return whether it has arrived."""
        roster, time = self._roster, self._roster.time
        kept = math.exp((self._heard_at - time) / _SMOOTHING)
        self._heard = kept * self._heard + (1.0 - kept) * self._implied(roster.velocity)
        self._heard_at = time
        point = self._implied(roster.position) + self._altitude
        reference = self.route.reference(time, np.array([point, self._heard, np.zeros(3)]))
        position = roster.position[self.drone]
        roster.velocity[self.drone] = leader_law(position, reference, roster.gains)
        roster.targets[self.drone] = self.route.goal(np.array(time))[0]
        error = math.hypot(*self._discount @ (position - point))
        errors[self.drone] = math.dist(position, reference[0])
        return self.arrival.judge(time, error)

    def _implied(self, vectors: Floats) -> Floats:
        first, second = self._anchors
        return np.asarray(self._blocks[0] @ vectors[first] + self._blocks[1] @ vectors[second])
