import pytest

from swarm.flight.routes.effort import Effort, Unfinished
from swarm.formation.work import finish


def pieces(count, done):
    for number in range(count):
        yield
        done.append(number)
    return "result"


def ticks_for(count, drones):
    done, ticks = [], 1
    work = pieces(count, done)
    while True:
        try:
            assert Effort(drones).go_on(work) == "result" and done == list(range(count))
            return ticks
        except Unfinished:
            ticks += 1


def test_long_work_takes_more_ticks_the_larger_the_swarm():
    assert ticks_for(3, drones=8) == 1
    assert 1 < ticks_for(40, drones=8) < ticks_for(40, drones=49) < ticks_for(40, drones=1000)


def test_all_the_work_of_a_tick_shares_its_effort():
    effort, later = Effort(8), []
    effort.go_on(pieces(5, []))
    with pytest.raises(Unfinished):
        effort.go_on(rest := pieces(5, later))
    assert len(later) < 5
    assert finish(rest) == "result" and later == list(range(5))
