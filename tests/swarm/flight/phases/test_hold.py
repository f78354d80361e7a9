import numpy as np
import pytest

from swarm.control.maneuver import Change, Maneuver
from swarm.flight.orders import Order
from swarm.flight.state.mission_clock import RAMP, MissionClock
from tests.flights import dry_run, example, quick

HOLD, RESUME = Order(hold=True), Order(resume=True)


def on_the_loops_clock(*timed):
    """Like `ordering`, whose clock a hold would stop. Times are from the formation's forming."""
    left, start = list(timed), []

    def meddle(tick, _backend, operator):
        if tick.decision.mission_time is not None:
            start.append(tick.observation.time)
            while left and tick.observation.time - start[0] >= left[0][0]:
                operator.ask(left.pop(0)[1])

    return meddle


@pytest.mark.parametrize("pause", [0.3, 4.0])
def test_the_paced_targets_agree_with_finite_differences(pause):
    clock, slot = MissionClock(10.0), np.array([[1.0, 0.5]])
    clock.switch(12.0)
    clock.switch(12.0 + pause)
    maneuver = Maneuver(np.zeros(2), np.eye(2), altitude=1.0, moves=[Change(0, 6, [2, 1])])
    t = np.linspace(10.0, 22.0, 12001)
    position, velocity, acceleration = clock.paced(maneuver.targets(slot, clock.times(t)), t)
    np.testing.assert_allclose(np.gradient(position, t, axis=0), velocity, atol=1e-4)
    np.testing.assert_allclose(np.gradient(velocity, t, axis=0), acceleration, atol=2e-3)
    assert np.diff(clock.times(t)).min() > -1e-12
    assert clock.at(22.0) == pytest.approx(12.0 - pause)


def test_the_mission_waits_and_then_runs_its_course():
    mission = quick(
        example(
            "scripted.yaml",
            maneuver=[{"from": 0, "to": 5, "move_to": [1, 0]}],
            events=[{"at": 2.2, "join": "cf4", "slot": [-0.5, 0.5]}],
            duration=14,
        )
    )
    orders = (1, RESUME), (2, HOLD), (3, HOLD), (4, Order(scale_to=[1, 1.2], number=1)), (8, RESUME)
    flown = dry_run(mission, on_the_loops_clock(*orders))
    flown.assert_clean()
    held = [tick for tick in flown.ticks if tick.decision.held][round(RAMP * mission.rate) :]
    assert np.ptp([tick.decision.mission_time for tick in held]) < 1e-9
    assert np.ptp([tick.truth for tick in held[13:]], axis=0).max() < 0.05
    assert {tick.decision.states[3] for tick in held} == {"grounded"}
    assert flown.texts("refused") == [
        "refused: the flight is not on hold.",
        "refused: the flight is already on hold.",
    ]
    assert flown.while_("cf4", "follower")[-1].truth[3] == pytest.approx((0.5, 0.6, 0.6), abs=0.03)


def test_drones_under_way_arrive_during_a_hold():
    mission = quick(example("scripted.yaml", maneuver=[{"from": 0, "to": 10, "move_to": [1.2, 0]}]))
    orders = (
        (1, Order(join_any=True)),
        (3, HOLD),
        (12, Order(leave="cf3")),
        (24, Order(finish=True)),
    )
    flown = dry_run(mission, on_the_loops_clock(*orders))
    flown.assert_clean()
    assert flown.while_("cf4", "follower")[0].decision.held
    assert flown.while_("cf3", "landed")[0].decision.held
    assert flown.least_clearance() > 1
