"""Guides for leaving the floor, and for coming straight down to it."""

from typing import NamedTuple

import numpy as np

from hardware.arrays import Flags, Floats, Integers
from swarm.control.tracking import leader_law
from swarm.flight.guidance.guide import Steering
from swarm.flight.state.situation import Situation

BLIND_SINK_RATE = 0.8
"""An unseen drone drifts with the square of time, so it hurries. A 3 cm drop ends at this speed."""

# A drone that is asked to rise more slowly skates on the floor.
_LIFTOFF_SPEED = 0.3
# A drone that is seen sinks by its height each second, within these speeds.
_SLOWEST, _FASTEST = 0.15, 0.5


class Liftoff(NamedTuple):
    """Hastens the climb that an earlier guide has asked for."""

    drones: Integers

    def steer(self, now: Situation, wanted: Floats) -> Steering:
        velocity = wanted[self.drones]
        velocity[:, 2] = np.maximum(velocity[:, 2], _LIFTOFF_SPEED)
        return Steering(self.drones, velocity)


class Descent(NamedTuple):
    drones: Integers
    spots: Floats
    """Where each hovers before it descends."""
    heights: Floats
    """Above where each will rest."""
    cleared: Flags
    """It may descend. The others are still stepping aside to their spots."""

    def steer(self, now: Situation, wanted: Floats) -> Steering:
        hover = np.zeros((3, *self.spots.shape))
        hover[0] = self.spots
        velocity = leader_law(now.estimate.position[self.drones], hover, now.gains)
        sinking = np.minimum(np.maximum(self.heights, _SLOWEST), _FASTEST)
        vertical = np.where(self.cleared, -sinking, velocity[:, 2])
        velocity[:, 2] = np.where(now.estimate.seen[self.drones], vertical, -BLIND_SINK_RATE)
        return Steering(self.drones, velocity)
