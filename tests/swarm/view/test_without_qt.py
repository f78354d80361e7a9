"""A machine on which the window cannot open."""

import json
import sys

import pytest

from tests.flights import CONFIGS, read_until, swarm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Qt is broken in Linux's way")


def test_a_flight_without_qts_libraries_gives_the_install_line_and_goes_on(
    started, monkeypatch, tmp_path
):
    (tmp_path / "libEGL.so.1").touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    flight = started("sim", CONFIGS / "short.yaml", "--json")
    said = read_until(flight.stderr, "take off")
    assert "libEGL" in said and "sudo apt-get install libegl1" in said and "Traceback" not in said
    flight.terminate()
    assert json.loads(flight.communicate(timeout=60)[0])["outcome"] == "aborted"


def test_a_replay_plays_in_the_terminal_when_qt_aborts(short_log, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "none-such")
    replay = swarm("replay", short_log, "--speed", 1000)
    assert replay.returncode == 0 and "sudo apt-get install" in replay.stderr
    assert "cf4 has joined" in replay.stderr
