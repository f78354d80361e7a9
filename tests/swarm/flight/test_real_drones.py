"""Drones as they are in a lab: heavy, with batteries that sag and bodies that rest above z = 0."""

from dataclasses import replace

import numpy as np
import pytest

from hardware.interfaces import Mode, Status
from swarm.flight.state.batteries import Batteries
from swarm.mission.space import Safety
from swarm.runtime.dry_run import mock_of
from tests.flights import QUICK, bare, dry_run, example, shared_data, together

LOW = {"altitude": 0.4}


def alone(drone=None, mock=None, **sections):
    mock, drones = {"model": "measured"} | (mock or {}), {"a": drone}
    return bare(
        {"a": [0, 0]},
        formation=LOW,
        drones=drones,
        mock=mock,
        **{"duration": 0.5} | QUICK | sections,
    )


def motors_run(tick):
    return tick.decision.commands.mode == Mode.VELOCITY


def seconds_to_rise(flown):
    return next(tick.observation.time for tick in flown.ticks if tick.truth[0, 2] > 0.08)


@pytest.mark.parametrize(
    ("mass", "sag", "rest"),
    [
        pytest.param(
            mass, sag, rest, marks=[pytest.mark.slow] * ((mass, sag, rest) != (43, 0.6, 0.1))
        )
        for mass in (29, 38, 43)
        for sag in (0.35, 0.6)
        for rest in (0, 0.1)
    ],
)
def test_a_fleet_flies_with_no_setting(mass, sag, rest):
    mock = {"model": "measured", "mass": mass, "sag": sag, "rest_height": rest}
    flown = dry_run(example(mock=mock, rate=25))
    assert (flown.summary["outcome"], flown.summary["problems"]) == ("completed", [])
    assert [join["drone"] for join in flown.summary["joins"]] == ["cf4"]
    heights = np.array([tick.truth[:, 2] for tick in flown.ticks]) - rest
    running = np.array([motors_run(tick) for tick in flown.ticks])
    has_risen = np.maximum.accumulate(heights > 0.035)
    assert not (running & has_risen & (heights == 0)).any(), "motors ran on the floor"
    assert heights[~running].max() < 0.04


def test_its_mass_lifts_a_drone_sooner_and_its_own_thrust_base_wins():
    weighed, unweighed = alone({"mass": 43}), alone(mock={"mass": 43})
    assert seconds_to_rise(dry_run(weighed)) < 0.7 < 1.5 < seconds_to_rise(dry_run(unweighed))
    own = alone({"mass": 43, "firmware_params": {"posCtlPid.thrustBase": 40_000}})
    assert mock_of(own).fleet.airframe.thrust_base.tolist() == [40_000]


def test_a_low_speed_limit_only_delays_the_lift_off():
    flown = dry_run(alone(mock={"mass": 43}, safety={"max_speed": 0.3}))
    assert flown.summary["problems"] == [] and seconds_to_rise(flown) > 3


def test_a_drone_that_is_too_heavy_is_stopped_and_its_weight_and_battery_are_named():
    flown = dry_run(alone(mock={"mass": 52}))
    assert "did not lift off. Check its weight and its battery" in flown.summary["problems"][0]
    assert sum(motors_run(tick)[0] for tick in flown.ticks) < 3 * 25


def test_a_drone_that_comes_down_on_a_box_stops_when_its_descent_ends():
    flown = dry_run(alone(mock={"rest_height": 0.22}))
    on_the_box = [t for t in flown.while_("a", "landing") if t.truth[0, 2] == 0.22]
    assert flown.summary["problems"] == [] and 0 < len(on_the_box) < 25


def test_a_heavy_drone_with_a_flat_battery_lands_in_time():
    flown = dry_run(alone(mock={"mass": 43, "sag": 0.6, "flight_time": 60}, duration=60))
    assert "low battery" in flown.summary["problems"][0]
    assert 0.03 < flown.backend.fleet.charge[0] < 0.15


@pytest.mark.parametrize(
    "phase", [0.0, *(pytest.param(n / 1000, marks=pytest.mark.slow) for n in range(2, 20, 2))]
)
def test_frames_that_come_in_a_burst_during_the_landing_cut_no_motors(phase):
    stall = {"at": 0.7, "fault": "mocap_stall", "for": 0.25 - phase}
    flown = dry_run(
        bare({"a": [0, 0]}, formation={"altitude": 0.8}, mock={"faults": [stall]}, duration=0.2)
    )
    assert (flown.summary["problems"], flown.summary["drones"]) == ([], {"a": "landed"})
    assert max(tick.observation.readings.age[0] for tick in flown.ticks) > 0.2


@pytest.mark.parametrize(
    "trouble",
    [{"fault": "swap", "drone": ["a", "b"]}, {"fault": "occlusion", "drone": "b", "for": 0.25}],
    ids=lambda trouble: trouble["fault"],
)
def test_nor_does_a_burst_while_other_bodies_are_in_doubt(trouble):
    faults = [{"at": 0.55} | trouble, {"at": 0.7, "fault": "mocap_stall", "for": 0.2}]
    slots, high = {"a": [0, 0], "b": [1, 1], "c": [1, 0]}, {"altitude": 0.8}
    flown = dry_run(together(bare(slots, formation=high, mock={"faults": faults}, duration=0.2)))
    assert (flown.summary["drones"]["a"], flown.summary["drones"]["c"]) == ("landed", "landed")


def test_a_drone_that_falls_during_a_stall_is_stopped_as_soon_as_it_shows():
    stall = {"at": 0.5, "fault": "mocap_stall", "for": 0.2}
    faults = [stall, {"at": 0.5, "fault": "switch_off", "drone": "a"}]
    flown = dry_run(bare({"a": [0, 0]}, formation={"altitude": 1.5}, mock={"faults": faults}))
    assert "a is falling" in flown.summary["problems"][0]
    assert flown.time_of("problem", "a") < 0.95


def marks_after(times, volts, powered, status=Status.AUTO_ARM, **safety):
    batteries, readings = Batteries(1, Safety(**safety)), mock_of(alone()).read(0)
    for time, each, on in zip(times, volts, powered, strict=True):
        now = replace(readings, battery=np.array([each]), status=np.array([status]))
        marks = batteries.update(time, now, np.array([on]))
    return marks.low[0], marks.tired[0]


@pytest.mark.parametrize(
    ("name", "sound"), [("B2_circle_slow_rep2", True), ("B3_figure8_medium_rep2", False)]
)
def test_a_real_heavy_drone_is_left_alone_unless_its_battery_is_poor(name, sound):
    rows = np.genfromtxt(shared_data(f"nanobench/battery_{name}.csv"), delimiter=",", names=True)
    flying = rows["mean_pwm"] > 0
    low, tired = marks_after(rows["t"], rows["vbat"], np.roll(flying, -1))
    volts = np.percentile(rows["vbat"][flying], 5)
    assert volts > tired if sound else volts < low


@pytest.mark.parametrize(
    ("resting", "loaded", "status", "safety", "marks"),
    [
        (4.2, 3.85, Status.AUTO_ARM, {}, (3.2, 3.45)),
        (4.2, 3.6, Status.AUTO_ARM, {}, (3.1, 3.26)),
        (4.2, 3.85, 0, {}, (3.35, 3.45)),
        (4.2, 3.85, 0, {"min_battery": 3.0, "relief_battery": 0}, (3.0, 0)),
        (8.4, 7.7, 0, {}, (6.4, 6.9)),
        (8.4, 7.7, 0, {"min_battery": 6.6}, (6.6, 6.9)),
    ],
    ids=["light", "heavy", "brushless", "as given", "two cells", "given for the pack"],
)
def test_the_marks_go_by_type_and_sag(resting, loaded, status, safety, marks):
    found = marks_after([0, 2, 9], [resting, loaded, 0], [True] * 3, status, **safety)
    assert found == pytest.approx(marks)
