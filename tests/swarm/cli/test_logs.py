import pytest

from swarm.logbook.reader import FlightLog
from swarm.logbook.verify import recompute
from tests.flights import CONFIGS, invoke, swarm


def test_the_flown_settings_recompute_to_no_difference(short_log):
    assert "would have been the same" in invoke("replay", short_log, "--law", "relay").stdout


def test_a_followers_gain_changes_the_followers_commands_alone(short_log):
    told = invoke("replay", short_log, "--gain", "K = 4").stdout
    rows = {name: rest for name, *rest in map(str.split, told.splitlines()[2:6])}
    assert rows["cf1"] == rows["cf2"] == ["0.0000", "0.0000", "–"]
    log = FlightLog(short_log)
    other = recompute(log, log.mission.control.model_copy(update={"k": 4.0}))
    worst = int(rows["cf3"][2])
    change = other.velocity[worst, 2] - log.tick(worst).decision.commands.velocity[2]
    assert float(rows["cf3"][1]) == pytest.approx((change @ change) ** 0.5, abs=1e-4)
    assert float(rows["cf3"][1]) > 0.01 and "cf3's is the first to differ" in told


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--gain", "kp=1"], "--gain kp=1: write NAME=VALUE, with one of alpha1"),
        (["--gain", "k=-1"], "--gain k=-1: input should be greater than 0"),
        (["--gain", "k=nan"], "--gain k=nan: input should be a finite number"),
        (["--gain", "k=1", "--verify"], "Leave out --verify"),
        (["--law", "solved", "--verify"], "flown by the relay law"),
    ],
)
def test_bad_settings_are_refused(short_log, flags, cause):
    told = invoke("replay", short_log, *flags)
    assert told.returncode == 2 and cause in told.stderr


def test_a_dry_run_that_waits_flies_nothing_without_the_word():
    told = swarm("sim", CONFIGS / "short.yaml", "--fast", "--wait", input="no\n")
    assert told.returncode == 1 and "not confirmed; nothing flew" in told.stderr
