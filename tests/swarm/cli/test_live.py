"""Whole flights in real time, through cflib and natnet."""

import json
import os
import pty
import signal
from pathlib import Path

import pytest

from tests.flights import mission_text, read_until, swarm


@pytest.mark.parametrize("mock", [{}, {"protocol": 8, "brushless": True}], ids=["12", "legacy"])
def test_a_mission_with_a_join_flies_in_the_virtual_lab(mock):
    Path("m.yaml").write_text(mission_text(mock=mock))
    flown = swarm("fly", "m.yaml", "--emulate", "--headless", "--json", "--log", "a.mcap")
    summary = json.loads(flown.stdout)
    assert (flown.returncode, summary["outcome"], summary["problems"]) == (0, "completed", [])
    assert summary["tracking_rms_m"] <= 0.02
    assert [join["drone"] for join in summary["joins"]] == ["cf4"]
    assert set(summary["drones"].values()) == {"landed"}
    assert "Traceback" not in flown.stderr and "Warning" not in flown.stderr
    assert swarm("replay", "a.mcap", "--verify").returncode == 0


def test_ctrl_c_lands_and_the_same_drones_fly_again(started, serve):
    served_mission = serve()
    for _ in range(2):
        flight = started("fly", served_mission, "--yes", "--json")
        read_until(flight.stderr, "has formed")
        os.killpg(flight.pid, signal.SIGINT)
        summary = json.loads(flight.communicate(timeout=60)[0])
        assert summary["problems"] == ["the operator asked to land; all land"]
        assert set(summary["drones"].values()) == {"landed"}


@pytest.mark.parametrize(("answer", "result"), [("yes", "take off"), ("", "nothing flew")])
def test_real_drones_wait_for_a_confirmation(started, serve, answer, result):
    keyboard, terminal = pty.openpty()
    flight = started("fly", serve(), stdin=terminal)
    read_until(flight.stderr, "type 'yes'")
    assert not Path("flights").exists()
    os.write(keyboard, f"{answer}\n".encode())
    assert result in flight.stderr.readline()
    os.close(keyboard)
    os.close(terminal)


def test_the_operator_may_fly_without_a_drone_that_is_missing(started, serve):
    off = {"at": 0, "since": "boot", "fault": "switch_off", "drone": "cf3"}
    keyboard, terminal = pty.openpty()
    flight = started("fly", serve(mock={"faults": [off]}), "--json", stdin=terminal)
    asked = read_until(flight.stderr, "type 'yes'")
    assert "cf3 has no link" in asked and "cf3 will stay down" in asked
    os.write(keyboard, b"yes\n")
    read_until(flight.stderr, "cf1, cf2 take off")
    flight.terminate()
    drones = json.loads(flight.communicate(timeout=60)[0])["drones"]
    assert (drones["cf1"], drones["cf3"]) == ("landed", "grounded")
    os.close(keyboard)
    os.close(terminal)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("mocap_loss", "no frames arrive"), ("y_up", "has y up"), ("millimetres", "in millimetres")],
)
def test_a_bad_stream_is_refused_and_explained(fault, cause):
    mock = {"faults": [{"at": 0, "since": "boot", "fault": fault}]}
    Path("m.yaml").write_text(mission_text(mock=mock, events=[], duration=1))
    refused = swarm("fly", "m.yaml", "--emulate", "--json")
    summary = json.loads(refused.stdout)
    assert (refused.returncode, summary["outcome"]) == (1, "refused")
    assert cause in summary["problems"][0]
    assert "Traceback" not in refused.stderr and not Path("flights").exists()
