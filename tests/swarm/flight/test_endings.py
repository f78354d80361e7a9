"""Every way in which a flight ends early."""

from dataclasses import replace

import numpy as np
import pytest

from hardware.interfaces import Mode, Status
from hardware.mock.fleet import Controller
from hardware.mock.simulation import Simulation
from swarm.flight.cruise import Cruise
from swarm.flight.tick import Request
from swarm.mission.plan import mock_pads
from tests.flights import after, bare, dry_run, example


class Misread(Simulation):
    """From `since` on, one field of cf2's readings is `value`."""

    def __init__(self, mission, field, value, since=0.0, until=np.inf):
        super().__init__(mission.names, mock_pads(mission), mission.mock, mission.rate)
        self.fault = field, value, since, until

    def read(self, time):
        readings, (field, value, since, until) = super().read(time), self.fault
        if not since <= time < until:
            return readings
        altered = getattr(readings, field).copy()
        altered[1] = value
        return replace(readings, **{field: altered})


def assert_all_down_and_fit(flown):
    assert flown.summary["collisions"] == 0
    assert not flown.ticks[-1].truth[:, 2].any()
    status = flown.backend.fleet.supervisor.status()
    assert not (status & (Status.LOCKED | Status.CRASHED | Status.FLYING)).any()


@pytest.mark.parametrize("when", [0.2, 0.8, 2.0, 5.0, 8.0, 9.5, 11.0, 13.0])
def test_land_works_at_any_moment(when):
    def ask(tick, _, operator):
        if tick.observation.time >= when:
            operator.ask(Request.LAND)

    flown = dry_run(example(), ask)
    assert flown.summary["outcome"] == "aborted"
    assert flown.summary["problems"] == ["the operator asked to land"]
    assert_all_down_and_fit(flown)


def test_a_joiner_above_a_member_lands_beside_it():
    def ask_when_over(tick, _, operator):
        if np.hypot(*(tick.truth[2] - tick.truth[1])[:2]) < 0.2:
            operator.ask(Request.LAND)

    mission = bare(
        {"a": [-1, -1], "b": [0, 0]},
        drones={"a": None, "b": None, "c": {"pad": [1, 0]}},
        events=[{"at": 0, "join": "c", "slot": [-1, 0]}],
    )
    flown = dry_run(mission, ask_when_over)
    assert flown.summary["outcome"] == "aborted"
    assert flown.least_clearance() >= 1
    assert_all_down_and_fit(flown)


def test_emergency_stop_locks_every_drone():
    def ask(tick, _, operator):
        if after(tick, 1):
            operator.ask(Request.EMERGENCY_STOP)

    flown = dry_run(example(), ask)
    assert flown.summary["outcome"] == "emergency-stop"
    assert set(flown.summary["drones"].values()) == {"stopped"}
    assert flown.backend.fleet.supervisor.locked.all()


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("age", 0.5, "cf2 is not seen by the cameras"),
        ("linked", False, "cf2 has lost its link"),
        ("battery", 3.1, "cf2 has a low battery"),
    ],
)
def test_a_fault_in_flight_lands_everyone(field, value, cause):
    mission = example()
    flown = dry_run(mission, backend=Misread(mission, field, value, since=6))
    assert (flown.summary["outcome"], flown.summary["problems"][0]) == ("aborted", cause)
    assert_all_down_and_fit(flown)


@pytest.mark.parametrize(("field", "value"), [("age", 0.2), ("battery", 3.1), ("yaw", np.nan)])
def test_a_passing_trouble_ends_nothing(field, value):
    mission = example()
    flown = dry_run(mission, backend=Misread(mission, field, value, since=6, until=7))
    assert (flown.summary["outcome"], flown.summary["problems"]) == ("completed", [])


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("age", np.nan, "the cameras do not see cf2"),
        ("linked", False, "cf2 does not answer"),
        ("battery", 3.0, "cf2's battery is at 3.00 V"),
        ("status", Status.LOCKED, "cf2 is locked"),
        ("status", Status.CAN_ARM, "cf2 did not arm"),
        ("position", (0.3, 0.0, -0.6), "Stream z up"),
    ],
)
def test_an_unfit_drone_grounds_the_flight(field, value, cause):
    mission = example()
    flown = dry_run(mission, backend=Misread(mission, field, value))
    assert flown.summary["outcome"] == "refused"
    assert cause in flown.summary["problems"][0]
    assert all(Mode.VELOCITY not in tick.decision.commands.mode for tick in flown.ticks)


def test_a_drone_that_locks_in_the_air_is_lost_and_the_rest_land():
    def lock(tick, backend, _):
        if after(tick, 1):
            backend.fleet.supervisor.emergency_stop(2)

    summary = dry_run(example(), lock).summary
    assert summary["outcome"] == "aborted"
    assert list(summary["drones"].values()) == ["landed", "landed", "lost", "landed"]


def test_a_drone_that_does_not_lift_off_ends_the_flight():
    def wrong_controller(_tick, backend, _):
        backend.fleet.controller_type[0] = Controller.MELLINGER

    flown = dry_run(example(), wrong_controller)
    assert flown.summary["problems"] == ["cf1 did not lift off"]
    assert_all_down_and_fit(flown)


def test_leaving_the_arena_lands_everyone():
    flown = dry_run(example(maneuver=[{"from": 0, "to": 10, "move_to": [3, 0]}], events=[]))
    assert flown.summary["problems"] == ["cf2 has left the arena"]
    assert_all_down_and_fit(flown)


def test_a_battery_that_runs_down_ends_in_a_landing():
    flown = dry_run(example(mock={"flight_time": 120}, duration=200, events=[], rate=20))
    assert "low battery" in flown.summary["problems"][0]
    assert_all_down_and_fit(flown)


def test_a_bug_in_the_step_lands_everyone(monkeypatch):
    monkeypatch.setattr(Cruise, "advance", lambda self: 1 / 0)
    flown = dry_run(example())
    assert "ZeroDivisionError" in flown.summary["problems"][0]
    assert_all_down_and_fit(flown)


def test_no_command_exceeds_the_speed_limit():
    dash = [{"from": 0, "to": 1, "move_to": [0.7, 0]}]
    flown = dry_run(example(safety={"max_speed": 0.4}, maneuver=dash, events=[]))
    speeds = np.linalg.norm([tick.decision.commands.velocity for tick in flown.ticks], axis=-1)
    assert 0.399 < speeds.max() <= 0.4


def test_a_twisted_drone_turns_back_to_its_heading():
    def twist(tick, backend, _):
        if tick.decision.mission_time == 0:
            backend.fleet.airframe.yaw[0] += 0.8

    yaws = [tick.observation.readings.yaw[0] for tick in dry_run(example(), twist).ticks]
    assert max(yaws) > 0.7 and abs(yaws[-1]) < 0.05


def test_a_brushless_spare_is_armed_when_its_turn_comes():
    events = [{"at": 35, "join": "cf4", "slot": [-0.5, 0.5]}]
    summary = dry_run(
        example(mock={"brushless": True}, events=events, duration=47, rate=20)
    ).summary
    assert [join["drone"] for join in summary["joins"]] == ["cf4"]
