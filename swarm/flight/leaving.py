"""Members that are told to leave. Each stays in its slot until it has a way down."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from swarm.flight.homing import Homing
from swarm.flight.roster import Roster
from swarm.formation import Formation
from swarm.formation.work import Unfinished, Work
from swarm.mission.changes.lineup import Lineup

_RETRY, _PATIENCE = 0.5, 2.0


@dataclass
class _Due:
    since: float
    next_try: float
    relieved: bool
    attempt: Work[None] | None = None


class Leaves:
    """`expect` is shown the formation that a leave will make, before a way down is looked for."""

    def __init__(
        self, roster: Roster, lineup: Lineup, homing: Homing, expect: Callable[[Formation], None]
    ) -> None:
        self._roster, self._lineup, self._homing, self._expect = roster, lineup, homing, expect
        self.due: dict[str, _Due] = {}

    def request(self, name: str, *, relieved: bool = False) -> None:
        self._lineup.permit_leaving(name, len(self.due.keys() - {name}))
        self._lineup.vacate(name)
        self.due.setdefault(name, _Due(self._roster.time, self._roster.time, relieved))

    def advance(self) -> None:
        roster, lineup = self._roster, self._lineup
        for name, due in list(self.due.items()):
            if name not in lineup.formation.names:  # a fault has taken it out since
                del self.due[name]
            elif lineup.too_few(len(lineup.formation.names) - 1):  # or has taken out another
                del self.due[name]
                lineup.vacancies.remove(lineup.vacate(name))
                roster.report("cancelled", f"{name} stays, since too few would remain", name)
            elif roster.time >= due.next_try - 1e-9:
                due.attempt = due.attempt or self._attempt(name, due)
                with suppress(Unfinished):
                    roster.effort.go_on(due.attempt)
                    due.attempt, due.next_try = None, roster.time + _RETRY

    def _attempt(self, name: str, due: _Due) -> Work[None]:
        roster, drone = self._roster, self._roster.index[name]
        insist = roster.time - due.since >= _PATIENCE - 1e-9
        self._expect((yield from self._lineup.prepare_leave(name)))
        if (yield from self._homing.send(drone, insist=insist, relieved=due.relieved)):
            del self.due[name]
            roster.sent_home.add(drone)
            roster.report("left", f"{name} leaves the formation", name)
            strike_off(roster, self._lineup, name)


def strike_off(roster: Roster, lineup: Lineup, name: str) -> None:
    for heir in lineup.leave(name):
        roster.report("promoted", f"{heir} leads in place of {name}", heir, replaces=name)
