from itertools import islice

import pytest

from swarm.runtime.clock import Metronome

pytestmark = pytest.mark.real_time


class OversleepingClock:
    def __init__(self):
        self.time = 100.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds + 0.003


def run(ticks, clock, work):
    times = []
    for number, time in enumerate(ticks):
        times.append(time)
        clock.time += work(number)
    return times


def test_lateness_does_not_add_up():
    clock = OversleepingClock()
    metronome = Metronome(50, clock.now, clock.sleep)
    times = run(islice(metronome.real_time(), 30_001), clock, lambda _: 0.007)
    assert times[-1] == pytest.approx(600.003)
    assert metronome.overruns == 0


def test_a_stall_is_counted_and_not_made_up_in_a_burst():
    clock = OversleepingClock()
    metronome = Metronome(50, clock.now, clock.sleep)
    times = run(islice(metronome.real_time(), 5), clock, lambda n: 0.065 if n == 1 else 0.001)
    assert times == pytest.approx([0, 0.023, 0.088, 0.103, 0.123])
    assert metronome.overruns == 3


def test_a_stall_does_not_change_simulated_time():
    clock = OversleepingClock()
    metronome = Metronome(50, clock.now, clock.sleep)
    times = run(islice(metronome.simulated(paced=True), 6), clock, lambda n: 0.03 * (n == 1))
    assert times == [number / 50 for number in range(6)]
    assert (metronome.overruns, clock.time) == (1, pytest.approx(100.103))
