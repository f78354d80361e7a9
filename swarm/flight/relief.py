"""Calling up spares: for a drone whose battery is low, and for one that joins once it is on."""

import contextlib
from collections.abc import Iterator

import numpy as np

from swarm.errors import FormationError, RequestError
from swarm.flight.airspace import NoRoute
from swarm.flight.joining import Joins
from swarm.flight.leaving import Leaves
from swarm.flight.liftoff import unready
from swarm.flight.roster import Roster
from swarm.flight.tick import MEMBERS
from swarm.flight.traffic import Traffic
from swarm.formation.work import finish
from swarm.mission.changes.lineup import Lineup, Vacancy
from swarm.mission.schema import Action

_PERIOD = 1.0
# A battery reads about 0.35 V less under load, and the spare's must be clearly the better.
_BETTER_BY = 0.5
# No more than one slot in this many is vacated early at a time, and none so near the end.
_ONE_IN, _HOLDS_OUT = 3, 15.0


class Relief:
    """Batteries that began together also fail together, and then the spares would be too few.

    So a member is relieved early, once it is under `relief_battery` and a spare is ready.
    """

    def __init__(
        self, roster: Roster, lineup: Lineup, traffic: Traffic, joins: Joins, leaves: Leaves
    ) -> None:
        self._roster, self._lineup, self._traffic = roster, lineup, traffic
        self._joins, self._leaves = joins, leaves
        self._wanted: list[Vacancy] = []
        self._expected = [
            name for name, drone in roster.mission.drones.items() if drone.join_when_on
        ]
        self._charged_at = np.full(len(roster.names), roster.time)
        self._next_look = roster.time

    def call_for(self, vacancy: Vacancy) -> None:
        """It is filled as soon as a spare is ready, however long that takes."""
        self._wanted.append(vacancy)
        self._next_look = self._roster.time

    def ready_spares(self, *, or_flown: bool = False) -> list[int]:
        """The best battery first. One that has flown is a spare again only after a restart."""
        roster = self._roster
        booked = {cue.join for cue in roster.mission.events if cue.at >= self._traffic.now}
        booked |= set(self._joins.slots)
        ready = [
            drone
            for drone in sorted(roster.spares | (roster.sent_home if or_flown else set()))
            if roster.names[drone] not in booked and not unready(roster, drone)
        ]
        return sorted(ready, key=lambda drone: -round(float(roster.readings.battery[drone]), 1))

    def advance(self) -> None:
        roster, safety = self._roster, self._roster.mission.safety
        self._charged_at[~(roster.readings.battery < safety.relief_battery)] = roster.time
        if roster.time < self._next_look - 1e-9:
            return
        self._next_look = roster.time + _PERIOD
        self._wanted = [each for each in self._wanted if each in self._lineup.vacancies]
        for vacancy in self._wanted:
            if not any(slot is vacancy.slot for slot in self._joins.slots.values()):
                for spare in self._with_a_way(self.ready_spares(), vacancy):
                    self._send(spare, vacancy)
                    break
        slots = len(self._lineup.formation.names) + len(self._wanted)
        near_the_end = self._lineup.ends - self._traffic.now <= _HOLDS_OUT
        if len(self._wanted) < max(slots // _ONE_IN, 1) and not near_the_end:
            self._relieve_early()
        for name in (roster.names[spare] for spare in self.ready_spares()):
            if name in self._expected:
                self._expected.remove(name)
                try:
                    self._joins.request(Action(join=name))
                except (FormationError, RequestError) as refusal:
                    roster.report("refused", f"{name} is on, but cannot join: {refusal}", name)

    def _relieve_early(self) -> None:
        roster, safety, volts = (
            self._roster,
            self._roster.mission.safety,
            self._roster.readings.battery,
        )
        tired = roster.among(MEMBERS) & (roster.time - self._charged_at > safety.battery_sag)
        if not tired.any() or self._leaves.due:
            return
        drone = int(np.where(tired, volts, np.inf).argmin())
        name = roster.names[drone]
        fresh = [spare for spare in self.ready_spares() if volts[spare] > volts[drone] + _BETTER_BY]
        for spare in self._with_a_way(fresh, Vacancy(self._lineup.slots[name], name)):
            with contextlib.suppress(RequestError):  # too few would remain meanwhile
                self._leaves.request(name, relieved=True)
                roster.report("notice", f"{name}'s battery is down to {volts[drone]:.2f} V", name)
                self._wanted.append(self._lineup.vacate(name))
                self._send(spare, self._wanted[-1])
            return

    def _with_a_way(self, spares: list[int], vacancy: Vacancy) -> Iterator[int]:
        for spare in spares:
            with contextlib.suppress(NoRoute):
                finish(
                    self._traffic.way_in(spare, vacancy.slot, detours=True, without=vacancy.leaver)
                )
                yield spare

    def _send(self, spare: int, vacancy: Vacancy) -> None:
        name = self._roster.names[spare]
        if name in self._expected:
            self._expected.remove(name)
        text = f"{name} will take {vacancy.leaver}'s slot"
        self._roster.report("relief", text, name, replaces=vacancy.leaver)
        self._joins.fill(name, vacancy)
