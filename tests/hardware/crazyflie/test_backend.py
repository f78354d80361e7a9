"""Unmodified cflib and natnet against the virtual lab."""

import socket
import threading
from contextlib import closing

import numpy as np
import pytest

from hardware.crazyflie import backend as backend_module
from hardware.crazyflie import link
from hardware.crazyflie.backend import CrazyflieBackend
from hardware.interfaces import Commands, Doubt, Mode, Status
from hardware.mock.drones.fleet import KALMAN, Controller
from swarm.check.preflight import preflight
from swarm.flight.step import Flight
from swarm.runtime.clock import Metronome
from swarm.runtime.loop import fly
from swarm.runtime.operator import Operator
from tests.flights import bare, wait_for

pytestmark = pytest.mark.real_time


def connect(lab, names=("cf1",), uris=None, **mocap):
    uris = dict(zip(names, uris or lab.uris, strict=True))
    return closing(CrazyflieBackend(uris, lab.mocap.model_copy(update=mocap)))


def keep_sending(backend, mode, until, velocity=(0, 0, 0), yaw_rate=0.0):
    count = len(backend.read(0).linked)
    commands = Commands(
        np.full(count, mode), np.tile(velocity, (count, 1)), np.full(count, yaw_rate)
    )
    wait_for(lambda: backend.send(commands) or until(backend.read(0)))


@pytest.mark.parametrize("protocol", [12, 8])
def test_set_up_arming_setpoints_telemetry_and_emergency_stop(start_lab, protocol):
    lab = start_lab(protocol=protocol, brushless=True)
    lab.fleet.controller_type[:] = Controller.MELLINGER
    lab.fleet.airframe.yaw[:] = 2.5
    with connect(lab) as backend:
        assert (lab.fleet.controller_type[0], lab.fleet.estimator_type[0]) == (
            Controller.PID,
            KALMAN,
        )
        assert np.abs(lab.fleet.estimator.position_error).max() < 0.01
        assert abs(lab.fleet.estimator.yaw_error[0]) < 0.05
        readings = backend.read(0)
        assert readings.battery[0] == pytest.approx(4.2) and readings.linked[0]
        assert readings.status[0] == Status.CAN_ARM

        keep_sending(backend, Mode.ARM, lambda now: now.status[0] & Status.CAN_FLY)
        keep_sending(
            backend, Mode.VELOCITY, lambda now: now.position[0, 2] > 0.3, (0.2, 0, 0.3), -0.5
        )
        assert lab.fleet.airframe.position[0, 0] > 1.03 and lab.fleet.airframe.yaw[0] < 2.3
        keep_sending(backend, Mode.EMERGENCY_STOP, lambda now: now.status[0] & Status.LOCKED)
        assert lab.fleet.supervisor.locked[0]


@pytest.mark.slow
def test_a_drone_flies_twice_without_a_reboot(start_lab):
    lab = start_lab(brushless=True)
    mission = bare({"cf1": [1, 0.5]}, formation={"altitude": 0.3}, duration=0.2)
    for orientation in (True, False):
        flight = Flight(mission)
        with connect(lab, orientation=orientation) as backend:
            ticks = list(fly(flight, backend, Metronome(50).real_time(), Operator()))
        assert flight.outcome == "completed"
        assert max(tick.position[0, 2] for tick in ticks) > 0.28
        assert not lab.fleet.supervisor.status()[0] & (Status.LOCKED | Status.FLYING)


def test_every_drone_that_cannot_be_reached_is_named(start_lab, monkeypatch):
    monkeypatch.setattr(link, "_SILENCE_TIMEOUT", 1.0)
    names = ("cf1", "silent", "misspelt")
    lab = start_lab(names)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        uris = [lab.uris[0], f"udp://127.0.0.1:{silent.getsockname()[1]}", "raido://0/80"]
        with connect(lab, names, uris) as backend:
            none, first, second = backend.survey().link_problems
    assert none is None
    assert first.startswith(f"{uris[1]}: no answer")
    assert second.startswith("raido://0/80: No driver found")


def test_an_estimator_that_never_settles_is_refused(start_lab, monkeypatch):
    monkeypatch.setattr(link, "_CONVERGENCE_TIMEOUT", 2.0)
    lab = start_lab()
    monkeypatch.setattr(lab.fleet, "feed", lambda *_: None)
    with connect(lab) as backend:
        items = preflight(bare({"cf1": [1, 0.5]}), backend.survey())
    assert [item.check for item in items if not item.passed] == ["estimate"]


def test_a_link_that_blocks_holds_up_neither_the_others_nor_the_exit(start_lab, monkeypatch):
    monkeypatch.setattr(backend_module, "CLOSE_TIMEOUT", 0.5)
    names, blocked, released = ("cf1", "cf2"), threading.Event(), threading.Event()
    lab = start_lab(names)
    with connect(lab, names) as backend:
        radio = backend._links[0].crazyflie.link
        radio.send_packet = lambda _: blocked.set() or released.wait()
        keep_sending(backend, Mode.VELOCITY, lambda now: now.position[1, 2] > 0.2, (0, 0, 0.3))
        assert blocked.is_set() and not lab.fleet.airframe.aloft[0]
    released.set()


def test_a_drone_that_is_switched_off_falls_silent_and_the_others_get_every_setpoint(start_lab):
    names, heard = ("cf1", "cf2"), []
    lab = start_lab(names, faults=[{"at": 0, "fault": "switch_off", "drone": "cf1"}])
    hear = lab.fleet.set_velocity
    lab.fleet.set_velocity = lambda drone, velocity, turn: (
        heard.append(drone) or hear(drone, velocity, turn)
    )
    with connect(lab, names) as backend:
        lab.fleet.faults.start_clock("start", lab.fleet.time)
        wait_for(lambda: backend.read(0).silence[0] > 1)
        for count in range(1, 21):
            backend.send(Commands(np.full(2, Mode.VELOCITY), np.zeros((2, 3)), np.zeros(2)))
            wait_for(lambda count=count: heard == [1] * count)


def test_a_flipping_orientation_never_reaches_the_drone(start_lab):
    lab, fed = start_lab(faults=[{"at": 0, "fault": "flip", "drone": "cf1"}]), []
    feed = lab.fleet.feed
    lab.fleet.feed = lambda drone, position, yaw: fed.append(yaw) or feed(drone, position, yaw)
    with connect(lab) as backend:
        lab.fleet.faults.start_clock("start", lab.fleet.time)
        fed.clear()
        wait_for(lambda: len(fed) > 30)
        assert backend.read(0).doubt[0] == Doubt.FLIPPED
    assert np.isnan(fed).any() and np.abs(np.nan_to_num(fed)).max() < 0.1


def test_the_links_round_trip_is_measured(start_lab):
    with connect(start_lab(link_delay=0.15, mocap_latency=0.04)) as backend:
        assert backend.read(0).latency[0] >= 0.15
        assert backend.survey().stream.latency == pytest.approx(0.04)


def test_a_drone_that_is_turned_on_its_pad_is_set_up_again(start_lab):
    lab, resets = start_lab(), []
    with connect(lab) as backend:
        reset = lab.fleet.estimator.reset
        lab.fleet.estimator.reset = lambda *given: resets.append(given[2]) or reset(*given)
        lab.fleet.airframe.yaw += 2.0
        wait_for(lambda: backend.read(0).doubt[0] == Doubt.TURNED)
        assert wait_for(backend.news) == ["cf1 was turned on the floor, and has been set up again."]
        wait_for(lambda: backend.read(0).doubt[0] == Doubt.NONE)
    assert abs(resets[-1]) < 0.05, "its estimate starts from the new heading"


def test_the_links_rate_counts_the_setpoints_that_leave(start_lab):
    with connect(start_lab()) as backend:
        assert not backend.read(0).link_rate[0] > 0
        keep_sending(backend, Mode.VELOCITY, lambda readings: readings.link_rate[0] > 5)
        wait_for(lambda: backend.read(0).link_rate[0] == 0)


def test_the_watchdog_locks_a_drone_once_commands_stop(start_lab):
    lab = start_lab()
    uris, mocap = {"cf1": lab.uris[0]}, lab.mocap
    with closing(CrazyflieBackend(uris, mocap, watchdog=True)) as backend:
        until = lab.fleet.time + 1.5
        keep_sending(backend, Mode.IDLE, lambda _: lab.fleet.time > until)
        assert not lab.fleet.supervisor.locked[0]
        wait_for(lambda: lab.fleet.supervisor.locked[0])


def test_a_drone_that_is_switched_on_late_or_restarted_is_connected_and_checked(
    start_lab, monkeypatch
):
    monkeypatch.setattr(link, "_SILENCE_TIMEOUT", 1.0)
    names = ("cf1", "late")
    lab = start_lab(names, switch_on={"late": 0}, swap_time=0.5, brushless=True)
    fleet = lab.fleet

    def ready(now):
        return now.linked[1] and now.silence[1] < 0.5

    with connect(lab, names) as backend:
        assert backend.read(0).linked.tolist() == [True, False]
        backend.watch_for([0, 1])
        fleet.faults.start_clock("start", fleet.time)
        keep_sending(backend, Mode.IDLE, ready)
        assert fleet.estimator_type[1] == KALMAN
        assert np.abs(fleet.estimator.position_error[1]).max() < 0.02

        keep_sending(backend, Mode.ARM, lambda now: (now.status & Status.CAN_FLY).all())
        keep_sending(backend, Mode.VELOCITY, lambda now: now.position[1, 2] > 0.07, (0, 0, 0.2))
        keep_sending(backend, Mode.IDLE, lambda now: fleet.boots[1] == 2 and not now.linked[1])
        keep_sending(backend, Mode.IDLE, ready)
        assert fleet.estimator_type[1] == KALMAN and backend.news() == []


def test_a_latecomer_whose_estimate_does_not_settle_is_reported_and_not_offered(
    start_lab, monkeypatch
):
    monkeypatch.setattr(link, "_SILENCE_TIMEOUT", 1.0)
    monkeypatch.setattr(link, "_CONVERGENCE_TIMEOUT", 0.5)
    lab, news = start_lab(switch_on={"cf1": 0}), []
    monkeypatch.setattr(lab.fleet, "feed", lambda *_: None)
    with connect(lab) as backend:
        backend.watch_for([0])
        lab.fleet.faults.start_clock("start", lab.fleet.time)
        keep_sending(backend, Mode.IDLE, lambda _: news.extend(backend.news()) or news)
        assert not backend.read(0).linked[0]
    assert news[0].startswith("cf1 is on, but cannot fly yet: its estimate does not settle")


@pytest.mark.parametrize(
    ("firmware", "base"), [({"protocol": 10}, 54_289), ({"brushless": True}, 30_538)]
)
def test_a_drones_mass_sets_the_hover_thrust_for_its_type_and_firmware(start_lab, firmware, base):
    lab = start_lab(**firmware)
    with closing(CrazyflieBackend({"cf1": lab.uris[0]}, lab.mocap, masses={"cf1": 38})) as backend:
        assert backend.thrust_bases() == {"cf1": base}
        assert lab.fleet.airframe.thrust_base.tolist() == [base]
