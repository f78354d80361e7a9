"""Ways into and out of a formation in flight, planned around where everyone else will be."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import compress

import numpy as np

from hardware.arrays import Floats
from swarm.flight.airspace import Airspace, NoRoute, Situation, fixed_goal
from swarm.flight.mission_clock import MissionClock
from swarm.flight.roster import Roster
from swarm.flight.route import Departure, Goal, Route
from swarm.flight.surroundings import Surroundings
from swarm.flight.tick import AIRBORNE, MEMBERS, State
from swarm.formation.work import Work
from swarm.mission.changes.lineup import Lineup
from swarm.mission.space import free_spot

# Where a way home ends, and the landing takes over.
_FLARE = 0.12
_LOOKAHEAD = np.arange(0.0, 20.0, 0.5)
_BESIDE = 1.8


class Traffic:
    """`start` is mission time 0 on the loop's clock."""

    def __init__(self, roster: Roster, lineup: Lineup, start: float) -> None:
        self._roster, self._lineup = roster, lineup
        self.clock = MissionClock(start)
        self._airspace = Airspace(roster.mission)

    @property
    def now(self) -> float:
        """Mission time."""
        return self.clock.at(self._roster.time)

    def goal(self, slot: Floats) -> Goal:
        """The slot's motion on the loop's clock, as the maneuver has it whenever this is called."""
        clock, lineup = self.clock, self._lineup
        return lambda t: clock.paced(lineup.maneuver.targets(slot[None], clock.times(t)), t)[
            ..., 0, :
        ]

    def way_in(
        self, drone: int, slot: Floats, *, detours: bool, without: str | None = None
    ) -> Work[Route]:
        """From its pad. `without` is a member that will have gone by then."""
        roster, goal = self._roster, self.goal(slot)

        def situation() -> tuple[Callable[..., Route], Surroundings]:
            # No route can be planned around a drone whose way is not.
            sinking = roster.aloft & roster.among({State.LEAVING, State.LOST}) & ~roster.homeward
            if sinking.any():
                raise NoRoute(f"{roster.names[sinking.argmax()]} is coming down")
            build = partial(Route, roster.position[drone], goal)
            return build, self._around(drone, [slot], without)

        height = goal(np.array(roster.time))[0, 2]
        search = self._airspace.joining_route(self._each_tick(situation), height, detours=detours)
        return (yield from search)

    def way_down(self, drone: int, spot: Floats) -> Work[Route]:
        """From its slot, or from where it could stop, to just above a point of the floor."""
        roster, goal = self._roster, fixed_goal(np.append(spot, _FLARE))

        def origin() -> Goal:
            if roster.states[drone] not in MEMBERS:
                return fixed_goal(roster.stopping_point(drone))
            slot = self.goal(self._lineup.slots[roster.names[drone]])
            return _through(slot, roster.position[drone], roster.time)

        def situation() -> tuple[Callable[..., Route], Surroundings]:
            return partial(Departure, origin(), goal), self._around(drone, [])

        height = origin()(np.array(roster.time))[0, 2]
        return (yield from self._airspace.homeward_route(self._each_tick(situation), height))

    def free_floor(self, drone: int, near: Floats, *, refilled: bool) -> Floats:
        """The nearest point that is not under a slot for a while, nor another drone's pad.

        Its own slot, and the vacant ones, count only if they are to be `refilled`.
        """
        roster, lineup = self._roster, self._lineup
        others = np.arange(len(roster.names)) != drone
        slots = [
            slot for name, slot in lineup.slots.items() if refilled or name != roster.names[drone]
        ]
        slots += [vacancy.slot for vacancy in lineup.vacancies if refilled]
        points = [
            roster.position[others & ~roster.among(AIRBORNE)],
            roster.pads[others & roster.among(AIRBORNE - MEMBERS)],
            *(route.planned(np.array([route.ends])) for route in roster.routes.values()),
            *lineup.maneuver.targets(
                np.reshape(slots, (-1, lineup.formation.dimension)), self.now + _LOOKAHEAD[::2]
            )[0],
        ]
        taken = np.vstack(points)[:, :2].round(2)
        spacing = _BESIDE * roster.mission.safety.separation
        return free_spot(near, taken[np.isfinite(taken[:, 0])], spacing, roster.mission.arena)

    def _each_tick(self, situation: Situation) -> Situation:
        at = lru_cache(1)(lambda _time: situation())
        return lambda: at(self._roster.time)

    def _around(self, drone: int, more: list[Floats], without: str | None = None) -> Surroundings:
        roster, lineup = self._roster, self._lineup
        known = np.isfinite(roster.position[:, 0])
        known[[drone, roster.index.get(without or "", drone)]] = False
        members = [roster.index[name] for name in lineup.formation.names]
        wands = [roster.index[name] for name in roster.mission.wands]

        def paths(times: Floats) -> Floats:
            """Members keep their slots and others their routes. The rest stand still."""
            paths = np.repeat(roster.position.T[..., None], len(times), axis=-1)
            slots = lineup.maneuver.positions(lineup.formation.nominal, self.clock.times(times))
            paths[:, members], paths[:, wands] = slots, paths[:, wands]
            for other, route in roster.routes.items():
                paths[:, other] = route.planned(times).T
            return paths.compress(known, axis=1)

        slots = np.array([*lineup.formation.nominal, *more])
        heights = lineup.maneuver.positions(slots, self.now + _LOOKAHEAD)[2]
        heights = np.append(heights, roster.position[wands, 2])
        names = list(compress(roster.names, known))
        until = max([roster.time, *(route.ends for route in roster.routes.values())])
        return Surroundings(names, paths, (roster.time, until), heights.min(), heights.max())


def _through(goal: Goal, point: Floats, time: float) -> Goal:
    """The same motion, shifted so as to be at that point then."""
    shift = fixed_goal(point - goal(np.array(time))[0])
    return lambda times: goal(times) + shift(times)
