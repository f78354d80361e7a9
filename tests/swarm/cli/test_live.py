"""Whole flights in real time, through cflib and natnet."""

import json
import os
import pty
import signal
from pathlib import Path

import pytest
import yaml

from tests.flights import CONFIGS, mission_text, read_until, swarm


@pytest.fixture
def served_mission(started):
    """A mission whose drones and mocap are those of a running `swarm emulate`."""
    lab = started("emulate", CONFIGS / "short.yaml", "--port", 0)
    addresses = dict(line.split() for line in read_until(lab.stdout, "NatNet").splitlines())
    mission = yaml.safe_load(mission_text())
    mission["mocap"]["port"] = int(addresses.pop("NatNet").partition(":")[2])
    mission["drones"] = {name: {"uri": uri} for name, uri in addresses.items()}
    Path("served.yaml").write_text(yaml.safe_dump(mission))
    yield "served.yaml"
    os.killpg(lab.pid, signal.SIGINT)
    assert lab.wait(20) == 0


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


def test_ctrl_c_lands_and_the_same_drones_fly_again(started, served_mission):
    for _ in range(2):
        flight = started("fly", served_mission, "--yes", "--json")
        read_until(flight.stderr, "has formed")
        os.killpg(flight.pid, signal.SIGINT)
        summary = json.loads(flight.communicate(timeout=60)[0])
        assert summary["problems"] == ["the operator asked to land; all land"]
        assert set(summary["drones"].values()) == {"landed"}


@pytest.mark.parametrize(("answer", "result"), [("yes", "take off"), ("", "nothing flew")])
def test_real_drones_wait_for_a_confirmation(started, served_mission, answer, result):
    keyboard, terminal = pty.openpty()
    flight = started("fly", served_mission, stdin=terminal)
    read_until(flight.stderr, "type 'yes'")
    assert not Path("flights").exists()
    os.write(keyboard, f"{answer}\n".encode())
    assert result in flight.stderr.readline()
    os.close(keyboard)
    os.close(terminal)
