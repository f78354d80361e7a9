"""Leaders that are only tracked: what they are doing, and the shape that they imply."""

import math
from collections.abc import Iterator

import numpy as np

from swarm.control.maneuver import Maneuver
from swarm.flight.roster import Roster
from swarm.flight.supervisor import Response, Verdict
from swarm.formation.axes import flat_axes
from swarm.mission.changes.lineup import Lineup

# Any higher and the mocap's noise, differentiated twice, shows in the followers' commands.
_BANDWIDTH = 10.0


class Wands:
    """A critically damped alpha-beta-gamma filter estimates each one's motion from the mocap."""

    def __init__(self, roster: Roster, lineup: Lineup) -> None:
        self._roster, self._lineup = roster, lineup
        self.drones = [roster.index[name] for name in roster.mission.wands]
        self.motion = np.zeros((3, len(self.drones), 3))
        """Position, velocity and acceleration. One that is unseen stays where it was."""
        self._followed = np.zeros(len(self.drones), dtype=bool)
        self._missed: set[int] = set()
        slots = np.reshape(
            [lineup.slots[name] for name in roster.mission.wands], (-1, lineup.formation.dimension)
        )
        self._nominal = slots @ lineup.formation.axes

    def observe(self) -> None:
        """The lineup's maneuver becomes the τ and s that fit the wands best, at rest."""
        if not self.drones:
            return
        roster, step = self._roster, self._roster.interval
        measured, seen = roster.position[self.drones], roster.seen[self.drones]
        if step > 0:
            kept = math.exp(-_BANDWIDTH * step)
            gains = [
                1 - kept**3,
                1.5 * (1 - kept) ** 2 * (1 + kept) / step,
                (1 - kept) ** 3 / step**2,
            ]
            onward = np.array([[1, step, step * step / 2], [0, 1, step], [0, 0, 1]])
            predicted = np.tensordot(onward, self.motion, 1)
            self.motion = predicted + np.multiply.outer(gains, measured - predicted[0])
        anew = ~(seen & self._followed)
        self.motion[:, anew] = np.multiply.outer([1.0, 0.0, 0.0], measured[anew])
        self._followed = seen
        if np.isfinite(measured).all():
            self._lineup.maneuver = self._implied()

    def verdicts(self) -> Iterator[Verdict]:
        roster = self._roster
        for drone in self.drones:
            name, age = roster.names[drone], roster.readings.age[drone]
            if roster.seen[drone]:
                self._missed.discard(drone)
            elif not age <= roster.mission.safety.stray_time:
                yield Verdict(
                    "occlusion", drone, f"the cameras do not see {name}", Response.LAND_ALL
                )
            elif drone not in self._missed:
                self._missed.add(drone)
                reason = f"the cameras do not see {name}, so it counts as standing still"
                yield Verdict("occlusion", drone, reason, Response.NOTE)

    def _implied(self) -> Maneuver:
        axes, nominal = self._lineup.formation.axes, self._nominal
        actual = self.motion[0, :, : len(axes)] @ axes
        spread = nominal - nominal.mean(axis=0)
        scale = np.divide(
            (spread * actual).sum(axis=0),
            (spread * spread).sum(axis=0),
            out=np.ones(len(axes)),
            where=~flat_axes(nominal),
        )
        origin = axes @ (actual - scale * nominal).mean(axis=0)
        return Maneuver(origin, axes, altitude=self._lineup.maneuver.altitude, scale=scale.tolist())
