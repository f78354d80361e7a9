"""Ways into and out of a formation in flight, planned around where everyone else will be."""

import numpy as np

from swarm.arrays import Floats
from swarm.flight.airspace import Airspace, NoRoute, Surroundings, fixed_goal
from swarm.flight.mission_clock import MissionClock
from swarm.flight.roster import Roster
from swarm.flight.route import Goal, Route
from swarm.flight.tick import AIRBORNE, MEMBERS, State
from swarm.mission.lineup import Lineup
from swarm.mission.space import free_spot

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
    ) -> Route:
        """From its pad. `without` is a member that will have gone by then."""
        roster = self._roster
        # No route can be planned around a drone whose way is not.
        sinking = roster.aloft & roster.among({State.LEAVING, State.LOST}) & ~roster.homeward
        if sinking.any():
            raise NoRoute(f"{roster.names[sinking.argmax()]} is coming down")
        around = self._around(drone, [slot], without)
        pad = roster.position[drone]
        return self._airspace.joining_route(pad, self.goal(slot), around, detours=detours)

    def way_down(self, drone: int, spot: Floats) -> Route:
        """From its slot, or from where it could stop, to just above a point of the floor."""
        roster = self._roster
        origin = fixed_goal(roster.stopping_point(drone))
        if roster.states[drone] in MEMBERS:
            slot = self.goal(self._lineup.slots[roster.names[drone]])
            origin = _through(slot, roster.position[drone], roster.time)
        return self._airspace.homeward_route(origin, spot, self._around(drone, []))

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
        taken = np.unique(np.vstack(points)[:, :2].round(2), axis=0)
        spacing = _BESIDE * roster.mission.safety.separation
        known = list(taken[np.isfinite(taken[:, 0])])
        return free_spot(near, known, spacing, roster.mission.arena)

    def _around(self, drone: int, more: list[Floats], without: str | None = None) -> Surroundings:
        roster, lineup = self._roster, self._lineup
        others = [name for name in roster.names if name not in (roster.names[drone], without)]
        members = [roster.index[name] for name in lineup.formation.names]
        wands = [roster.index[name] for name in roster.mission.wands]

        def paths(times: Floats) -> Floats:
            """Members keep their slots and others their routes. The rest stand still."""
            paths = np.repeat(roster.position[:, None], len(times), axis=1)
            targets = lineup.maneuver.targets(lineup.formation.nominal, self.clock.times(times))
            paths[members], paths[wands] = targets[0].swapaxes(0, 1), paths[wands]
            for other, route in roster.routes.items():
                paths[other] = route.planned(times)
            return paths[[roster.index[name] for name in others]]

        slots = np.array([*lineup.formation.nominal, *more])
        heights = lineup.maneuver.targets(slots, self.now + _LOOKAHEAD)[0, ..., 2]
        heights = np.append(heights, roster.position[wands, 2])
        until = max([roster.time, *(route.ends for route in roster.routes.values())])
        return Surroundings(others, paths, (roster.time, until), heights.min(), heights.max())


def _through(goal: Goal, point: Floats, time: float) -> Goal:
    """The same motion, shifted so as to be at that point then."""
    shift = fixed_goal(point - goal(np.array(time))[0])
    return lambda times: goal(times) + shift(times)
