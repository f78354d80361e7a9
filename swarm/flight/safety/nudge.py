"""A wrong heading shows only in sideways motion, so each drone gets a little as it lifts off."""

import math

import numpy as np

from hardware.arrays import Floats
from swarm.flight.state.fleet import Phase
from swarm.flight.state.situation import Situation

# Seconds: of the nudge, which is a drone's lag, and of the watch after it.
_NUDGE, _WATCH = 0.3, 2.0
# A drone that has veered for this many seconds climbs no further, until it is cleared or stopped.
_SUSPECT = 0.1
# Until that can show, no drone climbs faster than it lifts off, in m/s.
_GENTLE_CLIMB = 0.3


class Nudge:
    def __init__(self, count: int) -> None:
        self._until, self._last_until = np.full(count, -np.inf), -math.inf

    def added_to(self, now: Situation, velocity: Floats) -> Floats:
        if not (speed := now.mission.safety.nudge):
            return velocity
        if lifting := list(now.fleet.lifting):
            self._until[lifting] = self._last_until = now.time + _NUDGE
        if now.time > self._last_until + _WATCH:
            return velocity
        risen = now.fleet.within(Phase.INBOUND) & np.isnan(now.fleet.lifting_since)
        velocity, watched = velocity.copy(), risen & (now.time < self._until + _WATCH)
        velocity[risen & (now.time < self._until), 0] += speed
        veering_for = now.estimate.obedience.veering_for
        low = (now.time < self._until + _SUSPECT) | (watched & (veering_for > _SUSPECT / 2))
        velocity[low, 2] = np.minimum(velocity[low, 2], _GENTLE_CLIMB)
        suspect = watched & (veering_for > _SUSPECT)
        velocity[suspect, 2] = np.minimum(velocity[suspect, 2], 0.0)
        return velocity
