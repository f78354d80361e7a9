"""Judges a flight of the mock on its true state, at every step of the model."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from hardware.arrays import Flags, rows_of, some
from hardware.interfaces import LEVELS_OUT_AFTER
from hardware.mock.drones.fleet import Fleet
from hardware.scenario import Fault
from swarm.flight.score import Problem
from swarm.flight.state.heights import HARMLESS_DROP
from swarm.mission.schema import Mission
from swarm.mission.space import DRONE_RADIUS

_TOLERATED_OUTSIDE = 0.1
# Seconds from a shove until any neighbour can have moved: the cameras, the link and a drone's lag.
_REACTION = 0.45
# Seconds for which a drone cannot be blamed on its commands, once they reach it again.
_RECOVERY = 0.5
_BLINDING = ("occlusion", "frozen", "glitch", "mocap_loss", "mocap_stall", "y_up", "millimetres")


class Harm(StrEnum):
    COLLISION = "collision"
    EXIT = "left the arena"
    CUT = "healthy drone cut"
    LOSS = "healthy drone lost"
    SENT_DOWN = "healthy drone sent down"


class Excuse(StrEnum):
    """Why no response could have prevented it."""

    FALL = "a drone lost its thrust, and fell"
    NO_LINK = "a drone had no link, and coasted"
    SHOVE = "a shove was quicker than any dodge, or struck a hidden drone"
    NO_ROOM = "drones were blind where the check had warned that there was no room"


class Failure(NamedTuple):
    harm: Harm
    text: str
    excuse: Excuse | None = None


class Referee:
    """It steps in between the `fleet` and whoever advances it."""

    def __init__(self, mission: Mission, fleet: Fleet, *, room_for_a_blackout: bool) -> None:
        self._mission, self._fleet, self._room = mission, fleet, room_for_a_blackout
        self._failures: dict[tuple[Harm, tuple[int, ...]], Failure] = {}
        count = len(mission.names)
        self._deaf_at, self._shoved_at, self._shoved_unseen_at = np.full((3, count), -np.inf)
        self._powered, self._blinded, self._ill, self._doomed = np.zeros((4, count), dtype=bool)
        self._all_may_land = False
        self._apart = np.triu(np.ones((count, count), dtype=bool), 1)
        self.closest = np.inf
        advance = fleet.advance

        def advance_and_watch() -> None:
            advance()
            self._watch()

        setattr(fleet, "advance", advance_and_watch)  # noqa: B010

    def failures(self, problems: Iterable[Problem]) -> list[Failure]:
        """Once the flight is over, with the `problems` of its summary."""
        fleet, names = self._fleet, self._mission.names
        wrecked = fleet.supervisor.locked | fleet.supervisor.crashed | fleet.airframe.aloft
        for drone in rows_of(wrecked & ~self._doomed):
            self._fail(Harm.LOSS, [drone], f"{names[drone]} did not land intact")
        for problem in problems:
            drones = [names.index(name) for name in problem.drones]
            deserved = self._ill[drones].all() if drones else self._all_may_land
            judged = problem.fault not in ("join", "event", "collision", "arena", "too_few")
            if problem.fault == "bug" or (judged and not deserved):
                self._fail(Harm.SENT_DOWN, drones, problem.text)
        return list(self._failures.values())

    def _watch(self) -> None:
        fleet, names, arena = self._fleet, self._mission.names, self._mission.arena
        position, aloft = fleet.airframe.position, fleet.airframe.aloft
        for fault, drones, elapsed in fleet.faults.strikes:
            self._note(fault, drones, elapsed)
        cut, self._powered = self._powered & ~fleet.powered, fleet.powered
        for drone in rows_of(cut & ~self._doomed & (position[:, 2] > HARMLESS_DROP)):
            self._fail(Harm.CUT, [drone], f"{names[drone]} was cut at {position[drone, 2]:.2f} m")
        if not some(aloft):
            return
        distance = np.where(
            self._apart & (aloft | aloft[:, None]), cdist(position, position), np.inf
        )
        self.closest = min(self.closest, least := distance.min())
        for first, second in np.argwhere(distance < 2 * DRONE_RADIUS) if least < 0.2 else ():
            self._fail(Harm.COLLISION, [first, second], f"{names[first]} hit {names[second]}")
        if arena and arena.obstacles:
            for drone in rows_of(aloft & arena.touched(position, DRONE_RADIUS)):
                self._fail(Harm.COLLISION, [drone], f"{names[drone]} hit an obstacle")
        if arena and not arena.holds(position, 0.0):
            for drone in rows_of(aloft & (arena.outside(position) > _TOLERATED_OUTSIDE)):
                self._fail(Harm.EXIT, [drone], f"{names[drone]} left the arena")

    def _note(self, fault: Fault, drones: list[int], elapsed: float) -> None:
        """Which drones this fault may cost. One that is over before its time costs none."""
        safety, kind, time = self._mission.safety, fault.fault, self._fleet.time
        if kind == "push":
            self._shoved_at[drones] = time - elapsed
            for hidden in self._fleet.faults.under_way("occlusion"):
                self._shoved_unseen_at[list(set(drones) & set(hidden.drones))] = time
        elif kind in ("crash", "switch_off") or (kind == "turned" and fault.since == "boot"):
            self._ill[drones] = self._doomed[drones] = True
        elif kind in ("link_loss", "usb_timeout"):
            deaf: Flags = ~self._fleet.faults.listening()
            self._deaf_at[deaf] = time
            self._ill |= deaf & (elapsed > safety.link_timeout - 0.2)
            self._doomed |= deaf & (elapsed > 2.0 - 0.2)  # the firmware locks after 2 s
        elif kind in _BLINDING and elapsed > safety.bridge - 0.06:
            self._ill[drones] = self._blinded[drones] = True
            self._all_may_land |= bool(self._blinded[self._fleet.powered].all())
        elif kind == "loop_stall":
            self._all_may_land |= elapsed > LEVELS_OUT_AFTER - 0.04
        elif kind == "bad_link":
            self._ill[drones] |= fault.delay > safety.max_latency - 0.1
        elif kind == "battery":
            self._ill[drones] |= elapsed > safety.battery_sag - 0.2 or not some(
                self._powered[drones]
            )
        elif kind in ("flip", "turned", "swap"):  # a drone may not lift off like that
            self._ill[drones] |= ~self._fleet.airframe.aloft[drones] & (
                kind != "swap" or fault.since == "boot"
            )

    def _fail(self, harm: Harm, drones: list[int], text: str) -> None:
        if (key := (harm, tuple(drones))) not in self._failures:
            physical = harm in (Harm.COLLISION, Harm.EXIT)
            when = f" at {self._fleet.time:.1f} s" * (harm not in (Harm.LOSS, Harm.SENT_DOWN))
            self._failures[key] = Failure(
                harm, text + when, self._excuse(drones) if physical else None
            )

    def _excuse(self, drones: list[int]) -> Excuse | None:
        """A drone that can be steered must get out of the way of one that coasts."""
        fleet, time = self._fleet, self._fleet.time
        deaf = (time - self._deaf_at < _RECOVERY) | (self._doomed & fleet.supervisor.locked)
        if some((fleet.faults.broken & fleet.airframe.aloft)[drones]):
            return Excuse.FALL
        if some(deaf[drones]) and (deaf | ~fleet.airframe.aloft)[drones].all():
            return Excuse.NO_LINK
        if some((time - self._shoved_at < _REACTION)[drones]):
            return Excuse.SHOVE
        if some((self._shoved_unseen_at > time - _RECOVERY)[drones]):
            return Excuse.SHOVE
        blind = self._blinded[drones]
        if not self._room and some(blind) and (blind | ~fleet.airframe.aloft[drones]).all():
            return Excuse.NO_ROOM
        return None
