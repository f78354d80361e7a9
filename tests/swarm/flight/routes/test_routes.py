import numpy as np
import pytest

from swarm.flight.routes.route import Departure, Route, fixed_goal
from tests.flights import bare, dry_run, example, quick, together

TRIANGLE = {"a": [-0.6, -0.6], "b": [0.6, 0.6], "c": [0.6, -0.6]}
SQUEEZE = [{"from": 0, "to": 6, "scale_to": [0.05, 1]}]
PILLAR = {"min": [1.2, 0.5, 0], "max": [1.3, 0.7, 2]}
THROUGH_A_PILLAR = {
    "arena": {"min": [-3, -3, 0], "max": [3, 3, 2], "obstacles": [PILLAR]},
    "maneuver": [{"from": 0, "to": 8, "move_to": [1.2, 0]}],
}


def assert_clean(flown, joins=()):
    assert (flown.summary["outcome"], flown.summary["problems"]) == ("completed", [])
    assert sorted(join["drone"] for join in flown.summary["joins"]) == list(joins)
    assert flown.summary["tracking_rms_m"] < 0.02
    assert flown.least_clearance() >= 1


def test_route_derivatives_against_finite_differences():
    def circling(t):
        sin, cos, zero = np.sin(t / 4), np.cos(t / 4), np.zeros_like(t)
        motion = [[sin, cos, zero + 1], [cos / 4, -sin / 4, zero], [-sin / 16, -cos / 16, zero]]
        return np.moveaxis(np.array(motion), 1, -1)

    route = Route(np.array([2.0, 2, 0]), circling, begins=1, lane=2, wait=0.5, max_speed=1)
    times, h = np.random.default_rng(0).uniform(0, route.ends + 1, 60), 1e-5
    ahead, behind = (route.reference(t, circling(t)) for t in (times + h, times - h))
    exact = route.reference(times, circling(times))
    np.testing.assert_allclose((ahead - behind)[:2] / (2 * h), exact[1:], atol=1e-6)
    ends = np.array([0.0, route.ends])
    np.testing.assert_allclose(route.planned(ends), [[2, 2, 0], circling(ends)[0, 1]])

    pad = fixed_goal(route.pad)
    home = Departure(circling, pad, begins=1, lane=2, wait=0, max_speed=1, bow=0.6)
    ahead, exact, behind = (home.reference(t, pad(t)) for t in (times + h, times, times - h))
    np.testing.assert_allclose((ahead - behind)[:2] / (2 * h), exact[1:], atol=1e-6)
    ends = np.array([1.0, home.ends])
    np.testing.assert_allclose(home.planned(ends), [circling(ends)[0, 0], [2, 2, 0]], atol=1e-12)


def test_drones_and_slots_are_enough():
    assert_clean(dry_run(bare(TRIANGLE)))


def test_one_drone_flies_alone():
    summary = dry_run(bare({"solo": [0, 0]})).summary
    assert (summary["outcome"], summary["min_separation_m"]) == ("completed", None)


def test_drones_that_stand_under_each_others_slots_form_without_crossing():
    pads = {"a": {"pad": TRIANGLE["b"]}, "b": {"pad": TRIANGLE["a"]}, "c": {"pad": [0, 0]}}
    assert_clean(dry_run(bare(TRIANGLE, drones=pads, rate=25)))


def test_pads_too_close_together_are_refused_before_a_motor_spins():
    pads = {"a": {"pad": [0, 0]}, "b": {"pad": [0.1, 0]}, "c": None}
    flown = dry_run(bare(TRIANGLE, drones=pads))
    assert flown.summary["outcome"] == "refused"
    assert "b has no clear way" in flown.summary["problems"][0]
    assert not any(tick.decision.commands.mode.any() for tick in flown.ticks)


def test_a_turned_solid_scales_takes_a_joiner_and_lands_side_by_side():
    slots = {
        "a": [-0.7, -0.6, -0.5],
        "b": [0.7, 0.6, 0.5],
        "c": [-0.7, -0.6, 0.5],
        "d": [0.6, -0.7, 0],
    }
    mission = quick(
        bare(
            slots,
            spares=["e"],
            formation={"origin": [0, 0, 1.2], "axes_yaw": 30},
            maneuver=[{"from": 1, "to": 15, "move_to": [1, 0, 1.4], "scale_to": [1.3, 0.8, 1.1]}],
            events=[{"at": 0, "join": "e", "slot": [-0.5, 0.6, 0.1]}],
        )
    )
    flown = dry_run(mission)
    assert_clean(flown, joins=["e"])
    assert np.linalg.norm(flown.ticks[-1].truth[0] - flown.ticks[-1].truth[2]) > 0.25


def test_joiners_whose_ways_cross_take_turns():
    pads = dict.fromkeys(TRIANGLE) | {"d": {"pad": [-1.5, 0]}, "e": {"pad": [1.5, 0]}}
    events = [{"at": 0, "join": "d", "slot": [1, 0]}, {"at": 0, "join": "e", "slot": [-1, 0]}]
    flown = dry_run(quick(bare(TRIANGLE, drones=pads, events=events, duration=25)))
    assert_clean(flown, joins=["d", "e"])
    assert flown.events("waiting")[0].text == "e waits on its pad: it would come too close to d"


def test_a_joiner_waits_while_the_formation_is_over_its_pad():
    mission = quick(
        bare(
            TRIANGLE,
            drones=dict.fromkeys(TRIANGLE) | {"d": {"pad": [1.2, 0.6]}},
            maneuver=[{"from": 0, "to": 12, "move_to": [2, 0]}],
            events=[{"at": 2, "join": "d", "slot": [-0.6, 0.6]}],
        )
    )
    flown = dry_run(mission)
    assert_clean(flown, joins=["d"])
    assert flown.while_("d", "joining")[0].decision.mission_time > 3


def test_a_joiner_waits_for_an_anchor_that_is_still_joining():
    events = [
        {"at": 0, "join": "d", "slot": [-0.6, 0.6]},
        {"at": 1, "join": "e", "slot": [0, 0], "anchors": ["c", "d"]},
    ]
    assert_clean(
        dry_run(quick(bare(TRIANGLE, spares="de", events=events, duration=25))), joins=["d", "e"]
    )


ROOM = {"min": [-2, -2, 0], "max": [2, 2, 2]}
SCREEN = {"min": [-1.5, 0.75, 0], "max": [-0.3, 0.8, 2]}
WALL = {"min": [-2, 0.75, 0], "max": [2, 0.8, 2]}


@pytest.mark.parametrize("arena", [{"max": [2, 2, 1.2]}, {"obstacles": [SCREEN]}])
def test_a_joiner_that_cannot_come_straight_from_above_takes_a_detour(arena):
    assert_clean(dry_run(quick(example(arena=ROOM | arena, duration=15))), joins=["cf4"])


@pytest.mark.parametrize(
    ("arena", "cause"),
    [
        ({"max": [2, 2, 1.2], "obstacles": [WALL | {"max": [2, 0.8, 0.9]}]}, "arena is too low"),
        ({"obstacles": [WALL]}, "an obstacle"),
    ],
)
def test_a_join_with_no_way_stays_on_its_pad_and_is_reported(arena, cause):
    summary = dry_run(quick(example(arena=ROOM | arena, maneuver=[], duration=2))).summary
    assert summary["drones"]["cf4"] == "grounded"
    (problem,) = summary["problems"]
    assert problem.startswith("cf4 did not join") and cause in problem


def test_a_dry_run_counts_collisions_with_drones_and_obstacles():
    unfiltered = {"filter": False}
    squeeze = dry_run(quick(bare(TRIANGLE, maneuver=SQUEEZE, safety=unfiltered)))
    assert squeeze.summary["collisions"] >= 1 and squeeze.summary["min_separation_m"] < 0.12
    assert squeeze.summary["problems"][0].startswith("a collided with c")

    past = dry_run(quick(bare(TRIANGLE, safety=unfiltered, **THROUGH_A_PILLAR)))
    assert past.summary["collisions"] == 1
    assert past.summary["problems"][0].startswith("b collided with an obstacle")


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_filter_prevents_that_collision_of_drones(seed):
    squeeze = dry_run(together(bare(TRIANGLE, maneuver=SQUEEZE, mock={"seed": seed})))
    assert squeeze.summary["collisions"] == 0 and squeeze.least_clearance() >= 1
    assert squeeze.events("filter")[0].text == "the filter keeps a clear of c"


def test_the_filter_prevents_that_collision_with_an_obstacle():
    past = dry_run(quick(bare(TRIANGLE, **THROUGH_A_PILLAR)))
    assert past.summary["collisions"] == 0
    assert past.events("filter")[0].text == "the filter keeps b clear of obstacle 1"


def test_the_filter_holds_drones_inside_the_arena():
    flown = dry_run(quick(example(maneuver=[{"from": 0, "to": 10, "move_to": [3, 0]}], events=[])))
    assert 1.9 < max(tick.truth[:, 0].max() for tick in flown.ticks) < 2
    assert flown.summary["collisions"] == 0
