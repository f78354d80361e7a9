import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from swarm.control.gains import PLAIN
from swarm.mission.reading.loading import load_mission
from tests.flights import ROOT
from tools.campaign import COLLISION, LOSS, campaign, draw, judge
from tools.workloads.scenarios import FAULTS, parse


def run(*arguments):
    command = [sys.executable, "-m", "tools.campaign", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=180)


@pytest.mark.parametrize("first", [0, pytest.param(8, marks=pytest.mark.slow)])
def test_a_sample_with_every_fault_is_clean(first):
    results = list(campaign(range(first, first + 8), faults=1))
    assert [result.faults for result in results] == list(FAULTS)
    assert any(result.struck_a_leader for result in results)
    assert [result.failures for result in results] == [{}] * 8


@pytest.mark.slow
def test_it_prints_how_to_repeat_a_failure():
    arguments = ["--flights", "1", "--seed", "138", "--faults", "2"]
    failed = run(*arguments)
    assert failed.returncode == 1
    finding, command = failed.stdout.splitlines()[:2]
    assert "cf2's pose has jumped" in finding
    assert shlex.split(command) == ["python", "-m", "tools.campaign", *arguments]


@pytest.mark.slow
@pytest.mark.parametrize("filtered", [False, True])
def test_it_finds_the_collision_that_the_filter_prevents(filtered):
    mission = draw(36, faults=1, filtered=filtered)
    mission["mock"]["model"] = "fitted"
    mission["control"] |= PLAIN
    assert (COLLISION in judge(parse(mission)).failures) != filtered


@pytest.mark.parametrize("seed", [59, 635], ids=["nine in a crowd", "high among obstacles"])
def test_blind_drones_are_not_kept_from_the_floor(seed):
    """Their margins of doubt grow until no command keeps them all."""
    assert judge(parse(draw(seed, faults=1, filtered=True))).failures == {}


def test_it_notices_a_healthy_drone_that_is_sent_down():
    jumpy = draw(2, faults=1, filtered=True) | {"safety": {"max_error": 0.005, "stray_time": 0.2}}
    assert LOSS in judge(parse(jumpy)).failures


def test_a_flight_can_be_saved_as_a_mission_but_over_no_file():
    path = Path("m.yaml").absolute()
    assert run("--seed", 5, "--save", path).returncode == 0
    assert run("--seed", 6, "--save", path).returncode == 2
    assert load_mission(path)[0] == parse(draw(5, faults=1, filtered=True))
