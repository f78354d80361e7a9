import json
import os
import pty
import re
import signal
import termios
from pathlib import Path

import pytest

from swarm.logbook.reader import FlightLog
from tests.flights import CONFIGS, QUICK, invoke, mission_text, read_until, rewrite_log, swarm

SHORT = CONFIGS / "short.yaml"


@pytest.mark.slow
def test_the_demo_is_the_papers_mission_and_its_log_verifies(paper_flight):
    flown = swarm("demo", "--fast", "--json")
    summary = json.loads(flown.stdout)
    assert flown.returncode == 0
    assert summary.items() >= paper_flight.summary.items()
    assert "cf8 has joined" in flown.stderr

    (log,) = Path("flights").iterdir()
    assert summary["log"] == str(log)
    verified = invoke("replay", log, "--verify")
    assert verified.returncode == 0
    assert f"every command of {summary['ticks']} ticks is reproduced exactly" in verified.stdout


def test_seed_and_law_are_flown_and_logged():
    Path("m.yaml").write_text(mission_text(**QUICK))
    flown = invoke("sim", "m.yaml", "--fast", "--seed", 5, "--law", "solved", "--log", "a.mcap")
    assert flown.returncode == 0 and "joined     cf4 at" in flown.stdout
    log = FlightLog(Path("a.mcap"))
    assert (log.mission.mock.seed, log.mission.control.law) == (5, "solved")
    assert invoke("replay", "a.mcap", "--verify").returncode == 0
    assert invoke("export", "a.mcap", "a.csv").returncode == 0
    assert Path("a.csv").read_text().startswith("t,drone,state,")


def test_a_flight_with_a_problem_exits_with_1():
    Path("m.yaml").write_text(mission_text(duration=2, **QUICK))
    flown = invoke("sim", "m.yaml", "--fast")
    assert flown.returncode == 1
    assert "problem    cf4 did not join" in flown.stdout


def test_verify_fails_on_an_altered_command(short_log):
    def change(topic, tick, message):
        if (topic, tick) == ("/command", 300):
            message["velocity"][1][0] += 1e-9
        return message

    verified = invoke("replay", rewrite_log(short_log, Path("a.mcap"), change), "--verify")
    assert verified.returncode == 1
    assert "tick 300" in verified.stderr and "cf2's velocity" in verified.stderr


def test_replay_without_a_screen_shows_the_events_and_the_table(short_log):
    played = invoke("replay", short_log, "--speed", 1000)
    assert played.returncode == 0
    assert "cf4 has joined" in played.stderr and "battery" in played.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "bad.yaml"], "bad.yaml:2: unknown key `raet`. Did you mean `rate`?"),
        (["emulate", "bad.yaml"], "bad.yaml:2: unknown key"),
        (["fly", "absent.yaml"], "absent.yaml: No such file"),
        (["fly", SHORT], "there is no terminal to confirm the take-off in"),
        (["sim", SHORT, "--law", "best"], "--law best: no such law"),
        (["sim", SHORT, "--without", "cf9"], "--without cf9: no such drone"),
        (["sim", SHORT, "--without", "cf1", "--without", "cf2"], "--without: "),
        (["check", "bad.yaml"], "bad.yaml:2: unknown key"),
        (["sim", SHORT, "--log", "bad.yaml"], "bad.yaml exists"),
        (["sim", "good.yaml", "--log", "good.yaml", "--overwrite"], "good.yaml is the file being"),
        (["sim", SHORT, "--log", "bad.yaml/a.mcap"], "bad.yaml/a.mcap: cannot write it"),
        (["replay", "bad.yaml"], "bad.yaml: not an MCAP file"),
        (["export", "absent.mcap", "a.csv"], "absent.mcap: No such file"),
    ],
)
def test_bad_input_exits_with_2_and_loses_nothing(arguments, message):
    files = {"bad.yaml": "version: 1\nraet: 50\n", "good.yaml": mission_text()}
    for name, text in files.items():
        Path(name).write_text(text)
    refused = invoke(*arguments)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert re.sub("(?m)^ok .*\n", "", refused.stderr).startswith(message)
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


def test_a_refusal_is_json_too():
    refused = invoke("sim", "absent.yaml", "--json")
    assert (refused.returncode, json.loads(refused.stdout)["outcome"]) == (2, "refused")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_lands_everyone(started, number):
    flight = started("sim", SHORT, "--json")
    read_until(flight.stderr, "take off")
    os.killpg(flight.pid, number)
    summary = json.loads(flight.communicate(timeout=60)[0])
    assert (flight.returncode, summary["outcome"]) == (1, "aborted")
    assert summary["drones"]["cf1"] == "landed"
    assert set(summary["drones"].values()) == {"landed", "grounded"}


def test_a_second_ctrl_c_stops_the_motors(started):
    Path("m.yaml").write_text(mission_text(**QUICK))
    flight = started("sim", "m.yaml", "--json")
    read_until(flight.stderr, "has formed")
    os.killpg(flight.pid, signal.SIGINT)
    read_until(flight.stderr, "all land")
    os.killpg(flight.pid, signal.SIGINT)
    assert json.loads(flight.communicate(timeout=60)[0])["outcome"] == "emergency-stop"


@pytest.mark.parametrize(
    ("keys", "outcome"),
    [(b" ", "emergency-stop"), (b"\x1b", "emergency-stop"), (b"\x1b[Al", "aborted")],
)
def test_keys_in_the_terminal_stop_and_land_but_an_arrow_does_not(started, keys, outcome):
    keyboard, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    flight = started("sim", SHORT, "--json", stdin=terminal)
    read_until(flight.stderr, "take off")
    os.write(keyboard, keys)
    assert json.loads(flight.communicate(timeout=60)[0])["outcome"] == outcome
    assert termios.tcgetattr(terminal) == before
    os.close(keyboard)
    os.close(terminal)


def test_a_failed_preflight_says_how_to_fly_the_rest_and_that_works():
    hidden = {"at": 0, "since": "boot", "fault": "occlusion", "drone": "cf3"}
    Path("m.yaml").write_text(mission_text(mock={"faults": [hidden]}, **QUICK))
    refused = invoke("sim", "m.yaml", "--fast")
    assert refused.returncode == 1 and not Path("flights").exists()
    assert refused.stderr.endswith("To fly the rest, pass --without cf3.\n")

    flown = invoke("sim", "m.yaml", "--fast", "--json", "--without", "cf3", "--log", "a.mcap")
    assert (flown.returncode, json.loads(flown.stdout)["drones"]["cf3"]) == (0, "grounded")
    assert invoke("replay", "a.mcap", "--verify").returncode == 0
