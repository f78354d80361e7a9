"""Which response wins when alarms fall in one tick."""

from itertools import permutations

import pytest

from swarm.flight.safety.responses import Alarm, Trouble, respond
from swarm.flight.state.fleet import Phase
from tests.swarm.flight.situations import situation

FLYING = situation(Phase.LEADER, Phase.FOLLOWER, Phase.HOMING, Phase.LANDING)
ASKED = Trouble.LANDING_ASKED, None


def acted_on(alarms, now=FLYING):
    rulings = respond(now, [Alarm(trouble, drone, "evidence") for trouble, drone in alarms])
    return [ruling.alarm[:2] for ruling in rulings]


@pytest.mark.parametrize(
    ("winners", "losers"),
    [
        ([(Trouble.CRASH, 0)], [(Trouble.HIDDEN, 0), (Trouble.LOW_BATTERY, 0)]),
        ([(Trouble.STRAY, 0), (Trouble.LOW_BATTERY, 1)], [(Trouble.LOW_BATTERY, 0)]),
        ([(Trouble.CRASH, 1), ASKED], [(Trouble.HIDDEN, 0)]),
        ([ASKED, (Trouble.LINK_SLOW, None), (Trouble.FLIP, 0)], []),
    ],
)
def test_the_gravest_response_wins_in_whatever_order_the_alarms_come(winners, losers):
    for alarms in permutations(winners + losers):
        assert acted_on(alarms) == winners


def test_a_drone_gets_no_response_that_is_milder_than_what_it_is_doing():
    assert acted_on([(Trouble.LOW_BATTERY, 2), (Trouble.HIDDEN, 3)]) == []
    graver = [(Trouble.CRASH, 3), (Trouble.HIDDEN, 2)]
    assert acted_on(graver) == graver


def test_all_land_is_told_once():
    assert acted_on([ASKED, (Trouble.MOCAP_LOST, None)]) == [ASKED]


@pytest.mark.parametrize(("now", "end"), [(FLYING, "all land"), (situation(), "nothing takes off")])
def test_the_event_gives_the_evidence_and_the_response(now, end):
    (ruling,) = respond(now, [Alarm(*ASKED, "the operator asked to land")])
    assert ruling.event.text == f"the operator asked to land; {end}"
    assert ruling.event.data == {"fault": "request", "response": "land_all"}
