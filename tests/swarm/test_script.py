"""The public API for scripts and for a user's own law, as a user would call it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from swarm.logbook.reader import FlightLog
from swarm.logbook.verify import verify
from swarm.script import FlightEnded, RequestError, SwarmError, run
from tests.flights import CONFIGS, mission_text, swarm

LAW = """
import numpy as np

class Direct:
    def __init__(self, laplacian, follows, gains):
        self.rows, self.follows, self.k = laplacian.toarray()[follows], follows, gains.k
        print("built")

    def __call__(self, position, command):
        pull = self.rows @ (self.k * position + command * ~self.follows)
        return np.linalg.solve(self.rows[:, self.follows], -pull)

class Broken(Direct):
    def __call__(self, position, command):
        return 1 / 0

class Wild(Direct):
    def __call__(self, position, command):
        return np.nan * command[self.follows]
"""


@pytest.fixture
def mission():
    Path("m.yaml").write_text(mission_text("scripted.yaml", rate=25, duration=None))
    return "m.yaml"


@pytest.mark.parametrize(
    "how",
    [["sim", "--fast"], pytest.param(["fly", "--emulate"], marks=pytest.mark.slow)],
    ids=lambda how: how[0],
)
def test_the_example_runs_unchanged_on_the_mock_and_through_cflib_and_verifies(how):
    flags = "--script", CONFIGS / "tour.py", "--json", "--log", "a.mcap"
    # Without its duration, which the check before a flight would sit out.
    Path("m.yaml").write_text(mission_text("scripted.yaml", rate=25, duration=None))
    flown = swarm(*how, "m.yaml", *flags)
    summary = json.loads(flown.stdout)
    assert (flown.returncode, summary["problems"], summary["warnings"]) == (0, [], [])
    log = FlightLog(Path("a.mcap"))
    assert verify(log).difference is None
    *_, last = log.ticks()
    assert set(last.decision.topology.slots) == {"cf2", "cf3", "cf4"}
    assert last.truth[:2, :2] == pytest.approx(np.array([[-0.5, -0.5], [1.1, 0.4]]), abs=0.08)


def test_a_script_sees_the_flight_survives_a_refusal_and_repeats_exactly(mission):
    seen = []

    def script(pilot):
        pilot.wait(4)
        assert pilot.time is None and set(pilot.states.values()) == {"grounded"}
        with pytest.raises(RequestError, match="has not formed"):
            pilot.move([1, 0])
        pilot.take_off()
        with pytest.raises(RequestError, match="arena's edge"):
            pilot.move(np.array([9, 0]))
        with pytest.raises(RequestError, match="greater than 0"):
            pilot.scale([1, -1])
        pilot.turn_axes(30)
        pilot.hand_over(["cf1", "cf2", "cf3"])
        pilot.move((0.3, 0), seconds=3)
        seen.append((pilot.time, pilot.positions["cf2"].tolist(), pilot.formation.leaders))

    summaries = [run(mission, script, log=name) for name in ("a.mcap", "b.mcap")]
    assert seen[0] == seen[1] and summaries[0] | {"log": "b.mcap"} == summaries[1]
    time, position, leaders = seen[0]
    assert time == pytest.approx(3, abs=0.3) and len(leaders) == 3
    assert position == pytest.approx([0.8, 0.5, 0.6], abs=0.03)
    assert summaries[0]["outcome"] == "completed"


def test_a_script_that_raises_lands_the_drones_first(mission):
    def script(pilot):
        pilot.take_off()
        raise KeyError("oops")

    with pytest.raises(KeyError, match="oops"):
        run(mission, script, log="a.mcap")
    log = FlightLog(Path("a.mcap"))
    assert verify(log).difference is None
    assert log.summary["problems"] == ["the script failed; all land"]
    assert log.summary["drones"]["cf1"] == "landed"


def test_a_script_learns_that_its_flight_has_ended():
    Path("m.yaml").write_text(mission_text("scripted.yaml", rate=25, duration=1))
    ended = []

    def script(pilot):
        pilot.take_off()
        try:
            pilot.wait(50)
        except FlightEnded:
            ended.append(pilot.time)
            raise

    assert run("m.yaml", script)["warnings"] == ["the flight ended before the script did."]
    assert ended == [pytest.approx(1, abs=0.1)]


def test_nothing_flies_on_bad_input(mission):
    with pytest.raises(SwarmError, match="no `uri`"):
        run(mission, pytest.fail, on="hardware")
    with pytest.raises(SwarmError, match="choose 'mock'"):
        run(mission, pytest.fail, on="sim")


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        (
            "def fly(pilot):\n    pilot.take_off()\n    pilot.leave('cf9')",
            1,
            "s.py:3: refused: there is no cf9",
        ),
        ("def fly(:", 2, "SyntaxError"),
        ("x = 1", 2, "s.py defines no `fly`"),
    ],
    ids=["refused", "syntax", "no fly"],
)
def test_a_faulty_script_gets_its_place_and_no_traceback(mission, code, status, message):
    Path("s.py").write_text(code)
    flown = swarm("sim", mission, "--fast", "--script", "s.py", "--json")
    assert flown.returncode == status and "Traceback" not in flown.stderr
    assert message in json.loads(flown.stdout)["problems"][-1]


def test_a_users_law_flies_and_its_log_verifies_only_when_told_to_load_it():
    Path("mine.py").write_text(LAW)
    Path("m.yaml").write_text(mission_text(rate=25, events=[], duration=5))
    flown = swarm("sim", "m.yaml", "--fast", "--law", "mine:Direct", "--json", "--log", "a.mcap")
    summary = json.loads(flown.stdout)
    assert (flown.returncode, summary["law"]) == (0, "mine:Direct") and "built" in flown.stderr
    assert summary["tracking_rms_m"] < 0.02

    untold = swarm("replay", "a.mcap", "--verify")
    assert untold.returncode == 2 and "pass --law mine:Direct" in untold.stderr
    assert swarm("replay", "a.mcap", "--verify", "--law", "mine:Direct").returncode == 0


@pytest.mark.parametrize(
    ("law", "cause"), [("Broken", "mine.py:15: ZeroDivisionError"), ("Wild", "2 finite numbers")]
)
def test_a_law_that_fails_lands_all(mission, law, cause):
    Path("mine.py").write_text(LAW)
    summary = run(mission, lambda pilot: pilot.take_off(), law=f"{Path('mine.py').resolve()}:{law}")
    assert summary["outcome"] == "aborted" and cause in summary["problems"][0]
    assert summary["drones"]["cf3"] == "landed"


def test_importing_the_api_loads_neither_qt_nor_cflib():
    code = "import sys, swarm.script; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "swarm.runtime.pilot" in modules and not {"cflib", "PySide6"} & set(modules)
