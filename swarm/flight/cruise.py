"""Formation flight: from mission time 0 to `duration`."""

import numpy as np

from swarm.arrays import Floats
from swarm.control.controller import FormationController
from swarm.flight.joining import Joins
from swarm.flight.roster import Roster
from swarm.flight.route import Goal
from swarm.flight.tick import State
from swarm.formation import Formation
from swarm.mission.plan import maneuver_of


class Cruise:
    def __init__(self, roster: Roster, formation: Formation) -> None:
        self._roster, self._formation = roster, formation
        self._maneuver = maneuver_of(roster.mission)
        self.start = roster.time
        self.joins = Joins(roster, formation, self._goal, self.start)
        self._adopt_topology()

    def advance(self, errors: Floats) -> bool:
        """Command members and joiners, and return whether the formation changed."""
        roster, members = self._roster, self._members
        if self._gains is not roster.gains:
            self._adopt_topology()
        reference = self._maneuver.targets(self._slots, roster.time - self.start)
        roster.targets[members] = reference[0]
        roster.velocity[members] = self._controller.command(
            roster.position[members], reference, roster.velocity[members]
        )
        errors[members] = np.linalg.norm(roster.position[members] - reference[0], axis=1)
        changed = self.joins.advance(errors)
        if changed:
            self._adopt_topology()
        return changed

    def drop(self, name: str) -> None:
        """Go on without a member that has left the formation, or without a joiner."""
        self._adopt_topology()
        self.joins.drop(name)

    def _adopt_topology(self) -> None:
        for name in self._formation.names:
            leads = name in self._formation.leaders
            self._roster.states[self._roster.index[name]] = (
                State.LEADER if leads else State.FOLLOWER
            )
        self._members = [self._roster.index[name] for name in self._formation.names]
        self._slots = self._formation.nominal
        self._gains = self._roster.gains
        self._controller = FormationController(self._formation, self._gains)

    def _goal(self, slot: Floats) -> Goal:
        return lambda times: self._maneuver.targets(slot[None], times - self.start)[..., 0, :]
