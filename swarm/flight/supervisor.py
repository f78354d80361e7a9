"""The safety table of docs/safety.md: each fault, how it is recognised, and the response."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from hardware.arrays import Flags, Floats, every, rows_of, some
from hardware.interfaces import Doubt
from swarm.control.gains import gain_share
from swarm.flight.roster import DOWN, Roster
from swarm.flight.tick import AIRBORNE, DESCENDING, State

_FALLING_SPEED, _FALLING_ACCELERATION = 1.5, 6.0
_WORTH_RETUNING = 1.25
_RETUNE_UP_AFTER = 5.0
_RUNAWAY = 0.5
_UNSEEN = {
    Doubt.FROZEN.value: ("frozen", "{name}'s pose has been frozen for {age:.1f} s"),
    Doubt.JUMPED.value: ("swap", "{name}'s pose has jumped, and no body carries on its motion"),
}
_HIDDEN = ("occlusion", "the cameras have not seen {name} for {age:.1f} s")
_MENDED = {
    Doubt.SWAPPED: ("swap", "{name} is streamed under another name, and has been matched back"),
    Doubt.FLIPPED: ("flip", "{name}'s orientation jumps, and the jumps are withheld from it"),
}


class Response(Enum):
    NOTE = "the flight goes on"
    RETUNE = "the gains are set to suit it"
    LEAVE = "it leaves and lands"
    RECALL = "it returns to its pad"
    RELIEVE = "it leaves and lands, and a spare may take its slot"
    STOP = "its motors are stopped"
    LAND_ALL = "all land"


class Verdict(NamedTuple):
    fault: str
    drone: int | None
    reason: str
    response: Response


class Supervisor:
    def __init__(self, roster: Roster) -> None:
        self._roster, self._safety = roster, roster.mission.safety
        self._charged_at, self._on_course_at = np.zeros((2, len(roster.names)))
        self._slow_at = 0.0
        self._noted = np.zeros(len(roster.names), dtype=np.int64)

    def verdicts(self, errors: Floats) -> Iterator[Verdict]:
        """`errors` is each drone's distance from where it should be, NaN where that is moot.

        Carry out each verdict before taking the next: a drone is judged by its present state.
        """
        yield from self._crashes()
        yield from self._lost_sight()
        yield from self._lost_links()
        yield from self._slow_links()
        yield from self._low_batteries()
        yield from self._strays(errors)
        yield from self._mended_poses()

    def _crashes(self) -> Iterator[Verdict]:
        roster, arena = self._roster, self._roster.mission.arena
        falling = roster.motion[:, 2] < np.minimum(roster.sent[:, 2], 0) - _FALLING_SPEED
        signs = {
            "{name} has tumbled, or its firmware has locked": roster.readings.status & DOWN != 0,
            "{name} is falling": falling & (roster.sinking > _FALLING_ACCELERATION),
        }
        if arena and not arena.holds(roster.position, -_RUNAWAY):
            runaway = roster.seen & arena.escaped(roster.position, -_RUNAWAY)
            signs[f"{{name}} is over {_RUNAWAY} m outside the arena"] = runaway
        for reason, drones in signs.items():
            yield from self._each(drones, "crash", reason, Response.STOP)

    def _lost_sight(self) -> Iterator[Verdict]:
        roster = self._roster
        if every(roster.seen):
            return
        if len(roster.names) > 1 and not roster.seen.any() and self._flying().any():
            reason = f"the mocap has shown no drone for {np.nanmin(roster.readings.age):.1f} s"
            yield Verdict("mocap_loss", None, reason, Response.LAND_ALL)
        for drone in self._hit(~roster.seen, Response.LEAVE):
            fault, reason = _UNSEEN.get(int(roster.readings.doubt[drone]), _HIDDEN)
            yield Verdict(fault, drone, self._fill(reason, drone), Response.LEAVE)

    def _lost_links(self) -> Iterator[Verdict]:
        dead = ~self._roster.answering
        yield from self._each(dead, "link_loss", "{name} has stopped answering", Response.LEAVE)

    def _slow_links(self) -> Iterator[Verdict]:
        """Gains go down at once, and up again only when the link has been better for a while."""
        roster = self._roster
        late = roster.readings.latency > self._safety.max_latency
        yield from self._each(
            late, "bad_link", "{name}'s link is too slow to fly by", Response.LEAVE
        )
        latency = roster.worst_latency()
        change = gain_share(latency) / gain_share(roster.tuned_for)
        if change < _WORTH_RETUNING or not some(self._flying()):
            self._slow_at = roster.time
        if change < 1 / _WORTH_RETUNING or roster.time - self._slow_at > _RETUNE_UP_AFTER:
            reason = f"the slowest link's round trip is {1000 * latency:.0f} ms"
            yield Verdict("bad_link", None, reason, Response.RETUNE)

    def _low_batteries(self) -> Iterator[Verdict]:
        roster, safety = self._roster, self._safety
        self._charged_at[~(roster.readings.battery < safety.min_battery)] = roster.time
        low = roster.time - self._charged_at >= safety.battery_sag - 1e-9
        reason = f"{{name}} has had a low battery for {safety.battery_sag:g} s, {{volts:.2f}} V"
        yield from self._each(low, "battery", reason, Response.RELIEVE)

    def _strays(self, errors: Floats) -> Iterator[Verdict]:
        """A pushed drone returns. One that cannot is taken out, a leader before its followers."""
        roster, safety = self._roster, self._safety
        self._on_course_at[~(errors > safety.max_error)] = roster.time
        strays = self._hit(roster.time - self._on_course_at > safety.stray_time, Response.LEAVE)
        if strays:
            misleading = roster.among({State.LEADER}) & (errors > safety.max_error / 3)
            drone = int(misleading.argmax()) if misleading.any() else strays[0]
            self._on_course_at[:] = roster.time
            reason = f"{roster.names[drone]} stays {errors[drone]:.2f} m from where it should be"
            yield Verdict("stray", drone, reason, Response.LEAVE)

    def _mended_poses(self) -> Iterator[Verdict]:
        doubt = self._roster.readings.doubt
        for drone in rows_of(doubt != self._noted):
            mended = _MENDED.get(Doubt(doubt[drone]))
            if mended and self._roster.states[drone] is not State.LOST:
                yield Verdict(mended[0], drone, self._fill(mended[1], drone), Response.NOTE)
        self._noted = doubt

    def _each(
        self, drones: Flags, fault: str, reason: str, response: Response
    ) -> Iterator[Verdict]:
        for drone in self._hit(drones, response):
            yield Verdict(fault, drone, self._fill(reason, drone), response)

    def _hit(self, drones: Flags, response: Response) -> list[int]:
        """Of these drones, those to which the response would make a difference."""
        if not some(drones):
            return []
        open_to_it = self._roster.among(AIRBORNE) if response is Response.STOP else self._flying()
        if response is Response.RELIEVE:
            open_to_it &= ~self._roster.homeward
        return rows_of(drones & open_to_it)

    def _flying(self) -> Flags:
        return self._roster.among(AIRBORNE - DESCENDING) | self._roster.homeward

    def _fill(self, reason: str, drone: int) -> str:
        name, readings = self._roster.names[drone], self._roster.readings
        return reason.format(name=name, age=readings.age[drone], volts=readings.battery[drone])
