"""Unmodified cflib and natnet against the virtual lab."""

import socket
from contextlib import closing

import numpy as np
import pytest

from hardware.crazyflie import link
from hardware.crazyflie.backend import CrazyflieBackend
from hardware.errors import HardwareError
from hardware.interfaces import Commands, Mode, Status
from hardware.mocap.settings import MocapSettings
from hardware.mock.fleet import KALMAN, Controller
from swarm.flight.clock import Metronome
from swarm.flight.loop import fly
from swarm.flight.operator import Operator
from swarm.flight.step import Flight
from tests.flights import bare, wait_for


def connect(lab, names=("cf1",), uris=None, **mocap):
    uris = dict(zip(names, uris or lab.uris, strict=True))
    return closing(CrazyflieBackend(uris, MocapSettings(port=lab.mocap_port, **mocap)))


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
        assert lab.fleet.airframe.position[0, 0] > 1.1 and lab.fleet.airframe.yaw[0] < 2.2
        keep_sending(backend, Mode.EMERGENCY_STOP, lambda now: now.status[0] & Status.LOCKED)
        assert lab.fleet.supervisor.locked[0]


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
        with pytest.raises(HardwareError) as raised:
            connect(lab, names, uris)
    first, second = str(raised.value).splitlines()
    assert first.startswith(f"silent ({uris[1]}): no answer")
    assert second.startswith("misspelt (raido://0/80): No driver found")


def test_an_estimator_that_never_settles_is_refused(start_lab, monkeypatch):
    monkeypatch.setattr(link, "_CONVERGENCE_TIMEOUT", 2.0)
    lab = start_lab()
    monkeypatch.setattr(lab.fleet, "feed", lambda *_: None)
    with pytest.raises(HardwareError, match="estimator did not settle"):
        connect(lab)


def test_a_drone_that_is_switched_off_is_noticed_and_holds_up_nobody(start_lab):
    names = ("cf1", "cf2")
    lab = start_lab(names)
    with connect(lab, names) as backend:
        lab.pause()
        lab._selector.unregister(lab._radios[0])
        lab._radios[0].close()
        del lab._firmware[0]._log._blocks[1]
        lab.start()
        keep_sending(backend, Mode.VELOCITY, lambda now: now.position[1, 2] > 0.2, (0, 0, 0.3))
        assert list(backend.read(0).linked) == [False, True]
