"""The members' guide: leaders track their targets, and followers go by the Laplacian."""

from typing import NamedTuple

import numpy as np

from hardware.arrays import Floats, Integers, length
from swarm.control.controller import FormationController
from swarm.control.maneuver import Maneuver
from swarm.flight.guidance.guide import Steering
from swarm.flight.state.mission_clock import MissionClock
from swarm.flight.state.situation import Situation


class InFormation(NamedTuple):
    drones: Integers
    """In the formation's order, as are the `slots`."""
    slots: Floats
    wands: list[int]
    """Their places in that order."""
    controller: FormationController
    maneuver: Maneuver
    clock: MissionClock

    def steer(self, now: Situation, wanted: Floats) -> Steering:
        planned = self.maneuver.targets(self.slots, self.clock.at(now.time))
        reference = self.clock.paced(planned, now.time)
        position, targets = now.heeded(self.drones, reference[0]), reference[0].copy()
        if self.wands:
            # A wand is always where it should be, so the leader law passes on its own motion.
            motion = now.estimate.wands
            reference[:, self.wands], position[self.wands] = motion, motion[0]
            targets[self.wands] = np.nan
        self.controller.retune(now.gains)
        velocity = self.controller.command(position, reference, wanted.take(self.drones, axis=0))
        errors = length(now.estimate.position.take(self.drones, axis=0) - targets)
        return Steering(self.drones, velocity, errors, targets)
