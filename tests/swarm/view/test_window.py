"""What the window draws, off screen, and its buttons, with a mouse on a virtual screen."""

import json
import os
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from swarm.logbook.reader import FlightLog
from swarm.logbook.verify import verify
from swarm.view.scene import Frame, Scene
from tests.flights import CONFIGS, example, read_until, wait_for


def require(available, what):
    if not available:
        (pytest.fail if os.environ.get("SWARM_REQUIRE_SCREEN") else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="module")
def window_class():
    try:
        from PySide6.QtWidgets import QApplication

        from swarm.view.window import Window
    except ImportError as error:
        require(False, f"Qt's system libraries ({error})")
    application = QApplication(["tests", "-platform", "offscreen"])
    yield Window
    application.closeAllWindows()


@pytest.fixture
def screen(window_class, monkeypatch):
    require(shutil.which("Xvfb") and shutil.which("xdotool"), "Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1366x768x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


def xdotool(*arguments):
    command = ["xdotool", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=20).stdout.strip()


def find_window():
    return wait_for(lambda: xdotool("search", "--onlyvisible", "--name", "^swarm: "))


def test_the_window_draws_the_flight(window_class, paper_flight):
    mission = example("paper.yaml")
    window = window_class(Scene.of(mission, "paper", live=True), pytest.fail)
    last = paper_flight.while_("cf8", "joining")[-100]
    for tick in paper_flight.ticks[::10]:
        if tick.observation.time < last.observation.time - 0.1:
            window.display(Frame.of(tick, mission.names))
    frame = Frame.of(last, mission.names, ("older", "newer"))
    window.display(frame)

    for view, axes in ((window.top, [0, 1]), (window.side, [0, 2])):
        drawn = np.column_stack(view.drones.getData())
        np.testing.assert_array_equal(drawn, last.position[:, axes])
        np.testing.assert_array_equal(
            np.column_stack(view.targets.getData()), last.decision.targets[:, axes]
        )
        assert [spot.symbol() for spot in view.drones.points()] == ["star"] * 2 + ["o"] * 5 + ["t1"]
        # The ring's six edges and cf7's two. cf8 has none until it commits.
        assert len(view.edges.getData()[0]) == 2 * 8
        assert np.ptp(view.trails[0].getData()[0]) > 0.5
    assert window.curves[2].getData()[1][-1] == 100 * frame.errors[2]
    assert window.news.toPlainText() == "newer\nolder"


def test_an_unseen_drone_is_crossed_out_where_it_was_last_seen(window_class, short_flight):
    window = window_class(Scene.of(example(arena=None), "short", live=True), pytest.fail)
    frame = Frame.of(short_flight.while_("cf4", "follower")[0], short_flight.names)
    frame.position[3] = np.nan
    window.display(frame)
    cross = window.top.drones.points()[3]
    assert (cross.symbol(), tuple(cross.pos())) == ("x", tuple(frame.last_seen[3, :2]))

    never_seen = np.where(np.isnan(frame.position), np.nan, frame.last_seen)
    window.display(replace(frame, last_seen=never_seen))
    assert len(window.top.drones.points()) == 3
    assert np.isfinite(window.top.edges.getData()).all()


@pytest.mark.parametrize(
    ("x", "outcome", "state"), [(930, "aborted", "landed"), (1160, "emergency-stop", "stopped")]
)
def test_the_buttons_land_and_stop(screen, started, x, outcome, state):
    flight = started("sim", CONFIGS / "short.yaml", "--json")
    read_until(flight.stderr, "has formed")
    xdotool("mousemove", "--window", find_window(), x, 665, "click", 1)
    summary = json.loads(flight.communicate(timeout=60)[0])
    assert (summary["outcome"], summary["drones"]["cf1"]) == (outcome, state)


def test_keys_give_orders_that_verify_and_the_space_bar_stops_the_motors(screen, started):
    flight = started("sim", CONFIGS / "scripted.yaml", "--json", "--log", "a.mcap")
    read_until(flight.stderr, "has formed")
    xdotool("windowfocus", "--sync", find_window(), "key", "Right", "shift+y", "j", "1", "h")
    told = read_until(flight.stderr, "cf1 leaves")
    assert "(0.25, 0) at scale (1, 1.1)" in told
    xdotool("key", "space")
    summary = json.loads(flight.communicate(timeout=60)[0])
    assert (summary["outcome"], summary["drones"]["cf1"]) == ("emergency-stop", "stopped")
    assert verify(FlightLog(Path("a.mcap"))).difference is None


def test_the_flight_outlives_its_window(screen, started):
    flight = started("fly", CONFIGS / "short.yaml", "--emulate", "--json")
    read_until(flight.stderr, "take off")
    os.kill(int(xdotool("getwindowpid", find_window())), signal.SIGKILL)
    read_until(flight.stderr, "the window has closed")
    read_until(flight.stderr, "has formed")
    flight.terminate()
    assert json.loads(flight.communicate(timeout=60)[0])["drones"]["cf1"] == "landed"


def test_a_replay_stays_open_until_its_window_closes(screen, started, short_log):
    replay = started("replay", short_log, "--speed", 1000)
    read_until(replay.stderr, "cf4 has landed")
    assert replay.poll() is None
    os.kill(int(xdotool("getwindowpid", find_window())), signal.SIGTERM)
    assert replay.wait(20) == 0
