"""The separation filter's place in a flight: what it is told, and what is reported of it."""

import numpy as np

from hardware.arrays import Floats
from hardware.interfaces import Mode
from swarm.control.gains import gain_share
from swarm.control.separation.constraints import Cause, Keepout, Traffic
from swarm.control.separation.solver import Filtered, separate
from swarm.control.tracking import limit_speed
from swarm.flight.roster import Roster
from swarm.flight.tick import DESCENDING

# Three telemetry packets. Keeping clear of a drone costs little, so it starts on suspicion.
_SUSPECT_SILENCE = 0.35
_WORTH_TELLING = 0.05
_SAME_EPISODE = 2.0


class Avoidance:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._told_at: dict[str, float] = {}
        self._tune()

    def commands(self, velocity: Floats, unstoppable: list[int]) -> Floats:
        """These velocities, made safe. Those of the `unstoppable` are left as they are."""
        roster, safety = self._roster, self._roster.mission.safety
        flying = roster.mode == Mode.VELOCITY.value
        wanted = limit_speed(velocity * flying[:, None], safety.max_speed)
        if not safety.filter:
            return wanted
        if self._gains is not roster.gains:
            self._tune()
        steered = flying & roster.readings.linked & (roster.readings.silence < _SUSPECT_SILENCE)
        for drone in unstoppable:
            steered[drone] = False
        adrift = ~steered & roster.aloft
        landing = roster.among(DESCENDING)
        for drone in roster.lifting_since:
            landing[drone] = True
        motion = roster.motion * (steered | adrift)[:, None]
        traffic = Traffic(roster.position, motion, steered, adrift, landing, *roster.spread())
        filtered = separate(wanted, traffic, self._keepout, safety.max_speed)
        if filtered.velocity is wanted:
            return wanted
        self._report(filtered, np.linalg.norm(filtered.velocity - wanted, axis=1))
        return limit_speed(filtered.velocity, safety.max_speed)

    def _tune(self) -> None:
        roster, mission, arena = self._roster, self._roster.mission, self._roster.mission.arena
        self._gains = roster.gains
        self._keepout = Keepout(
            separation=mission.safety.separation,
            downwash=mission.safety.downwash,
            lag=roster.gains.lag,
            braking=mission.safety.braking,
            rate=mission.rate,
            gain_share=gain_share(roster.tuned_for),
            room=(arena.min, arena.max) if arena else None,
            obstacles=[(box.min, box.max) for box in arena.obstacles] if arena else (),
        )

    def _report(self, filtered: Filtered, change: Floats) -> None:
        names = self._roster.names
        for drone, cause, other in filtered.interventions:
            if change[drone] < _WORTH_TELLING:
                continue
            if cause is Cause.NEIGHBOUR:
                self._tell("filter", f"clear of {names[other]}", drone, other=names[other])
            elif cause is Cause.OBSTACLE:
                self._tell("filter", f"clear of obstacle {other + 1}", drone)
            else:
                self._tell("filter", "inside the arena", drone)
        for drone in filtered.cornered:
            self._tell("cornered", "as clear as it can, with no way to keep every distance", drone)

    def _tell(self, kind: str, what: str, drone: int, **data: str) -> None:
        roster = self._roster
        text = f"the filter keeps {roster.names[drone]} {what}"
        if roster.time - self._told_at.get(text, -np.inf) > _SAME_EPISODE:
            roster.report(kind, text, roster.names[drone], **data)
        self._told_at[text] = roster.time
