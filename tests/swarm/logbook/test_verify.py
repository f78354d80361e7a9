import math
from pathlib import Path

import numpy as np
import pytest

from swarm.control.gains import Gains
from swarm.logbook.reader import FlightLog
from swarm.logbook.verify import recompute, verify
from tests.flights import rewrite_log


def altered(log, topic, tick, alter):
    def change(on, number, message):
        if (on, number) == (topic, tick):
            alter(message)
        return message

    return verify(FlightLog(rewrite_log(log, Path("altered.mcap"), change)))


def test_a_faithful_copy_verifies(short_flight, short_log):
    verdict = altered(short_log, "/command", 400, lambda _: None)
    assert (verdict.ticks, verdict.difference) == (len(short_flight.ticks), None)


def last_bit(message):
    message["velocity"][2][1] = math.nextafter(message["velocity"][2][1], 1)


def not_a_number(message):
    message["yaw_rate"][2] = None


def motors_off(message):
    message["mode"][2] = 0


@pytest.mark.parametrize(
    ("alter", "field"), [(last_bit, "velocity"), (not_a_number, "yaw_rate"), (motors_off, "mode")]
)
def test_an_altered_command_is_named(short_log, alter, field):
    difference = altered(short_log, "/command", 400, alter).difference
    assert difference.startswith(f"tick 400, 8.000 s into the log: cf3's {field} is logged as")


def test_the_commands_are_recomputed_from_the_observations(short_log):
    def nudge(message):
        message["position"][0][0] += 1e-6

    assert altered(short_log, "/observation", 400, nudge).difference.startswith("tick 400")


def test_missing_ticks_are_noticed(short_log):
    def drop_the_end(_topic, tick, message):
        return None if tick >= 500 else message

    verdict = verify(FlightLog(rewrite_log(short_log, Path("fewer.mcap"), drop_the_end)))
    assert verdict.difference.startswith("it holds 500 of the flight's")


def test_the_trim_of_a_recomputed_flight_is_that_of_the_commands_that_were_flown(short_log):
    log = FlightLog(short_log)

    def trim(k):
        on, off = (recompute(log, Gains(k=k, integral=each)).velocity for each in (0.4, 0))
        return on - off

    flown = trim(2)
    assert np.abs(flown).max() > 0.005
    np.testing.assert_allclose(trim(3), flown, atol=1e-9)
