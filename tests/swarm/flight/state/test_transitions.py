"""The table of transitions, and what must be true of it whatever is added."""

import numpy as np
import pytest

from hardware.interfaces import Mode
from swarm.flight.state.fleet import Phase
from swarm.flight.state.transitions import ForbiddenTransition, Transition, Trigger, apply
from swarm.flight.tick import AIRBORNE, State
from tests.swarm.flight.situations import situation


def leads_to(phase):
    return {each.target for each in Trigger if phase in each.sources and each.target is not None}


def test_the_logged_names_are_those_of_log_format_1():
    names = "grounded takeoff forming joining leader follower leaving landing landed stopped lost"
    assert {str(phase.logged) for phase in Phase} == {*names.split(), "tracked"}
    assert {phase.logged for phase in Phase.AIRBORNE} == AIRBORNE


def test_every_phase_is_in_a_group_and_can_be_reached():
    assert set(Phase) == set(Phase.ANY)
    reached = {Phase.GROUNDED}
    for _ in Phase:
        reached = reached.union(*map(leads_to, reached))
    assert reached == set(Phase) - {Phase.TRACKED}


def test_a_drone_in_the_air_can_always_land_or_be_stopped():
    for phase in Phase.AIRBORNE:
        assert {Phase.LANDING, Phase.LOST, Phase.STOPPED} <= leads_to(phase)
    assert leads_to(Phase.STOPPED) == leads_to(Phase.TRACKED) == set()


def test_motors_start_and_stop_just_when_a_drone_enters_and_leaves_the_air():
    for trigger in Trigger:
        for source in trigger.sources:
            was, stays = (each in Phase.AIRBORNE for each in (source, trigger.target or source))
            if stays:
                assert trigger.motors is (None if was else Mode.VELOCITY), trigger
            elif was:
                assert trigger.motors in (Mode.IDLE, Mode.EMERGENCY_STOP), trigger
            else:
                assert trigger.motors is not Mode.VELOCITY, trigger


def test_a_transition_gives_a_new_fleet_and_touches_only_its_drones():
    now = situation()
    fleet = apply(now.fleet, Transition(Trigger.TAKE_OFF, [2, 0]), now.estimate)
    assert fleet.states == (State.TAKEOFF, State.GROUNDED) * 2
    assert fleet.lifting == (2, 0) and fleet.powered.tolist() == [True, False] * 2
    np.testing.assert_equal(fleet.pad[[0, 2]], now.estimate.position[[0, 2]])
    assert now.fleet.states == (State.GROUNDED,) * 4


def test_a_transition_that_the_table_lacks_is_refused():
    now = situation(Phase.LANDING, Phase.LEADER)
    with pytest.raises(ForbiddenTransition, match="cannot TOUCH_DOWN while it is LEADER"):
        apply(now.fleet, Transition(Trigger.TOUCH_DOWN, [0, 1]), now.estimate)


def test_nothing_else_can_write_to_the_fleet():
    fleet = situation().fleet
    for array in (fleet.phase, fleet.mode, fleet.powered, fleet.within(Phase.PARKED)):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
