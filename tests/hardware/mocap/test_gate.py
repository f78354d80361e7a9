from unittest.mock import Mock

import numpy as np
import pytest

from hardware.interfaces import Doubt
from hardware.mocap.gate import Gate

START = np.array([[0.0, 1, 1], [0.4, 1, 1]])
LEVEL, REVERSED = (0, 0, 0, 1), (0, 0, 1, 0)


class Feed:
    """Two bodies at 100 Hz that move along y, and have been tracked for half a second."""

    def __init__(self, speed=0.5):
        self.gate, self.time, self.speed = Gate(2), 0.0, speed
        self.play(20, lambda position: np.nan * position)  # until the client has the names
        self.play(50)

    @property
    def truth(self):
        return START + np.array([0, self.speed * self.time, 0])

    def play(self, frames, alter=lambda position: position, turn=LEVEL):
        for _ in range(frames):
            self.time += 0.01
            self.gate.admit(self.time, alter(self.truth), np.array([turn, LEVEL], dtype=float))
        return self.gate.sightings


def first_is(value):
    return lambda position: np.array([value, position[1]], dtype=float)


@pytest.mark.parametrize("value", [(0, 0, 0), (np.nan, 1, 1), (np.inf, 1, 1)])
def test_zeros_and_nans_are_no_sighting(value):
    feed = Feed()
    before, seen = feed.truth, feed.play(1, first_is(value))
    assert list(seen.doubt) == [Doubt.HIDDEN, Doubt.NONE]
    assert np.array_equal(seen.position[0], before[0]) and seen.seen_at[0] < feed.time


def test_a_repeated_pose_is_frozen_unless_the_stream_never_jittered():
    feed = Feed()
    assert feed.play(3, first_is(feed.truth[0])).doubt[0] == Doubt.FROZEN
    assert not Feed(speed=0).play(3).doubt.any()


def test_a_jump_is_never_believed_however_long_it_lasts_and_the_return_is():
    feed = Feed()
    before = feed.truth
    seen = feed.play(300, lambda position: position + np.array([[1, 0, 0], [0, 0, 0]]))
    assert seen.doubt[0] == Doubt.JUMPED and np.array_equal(seen.position[0], before[0])
    assert np.array_equal(feed.play(1).position, feed.truth)


def test_swapped_names_are_matched_back_in_every_frame():
    feed = Feed()
    for _ in range(200):
        seen = feed.play(1, np.flipud)
        assert np.array_equal(seen.position, feed.truth) and (seen.doubt == Doubt.SWAPPED).all()
    assert not feed.play(1).doubt.any()


def test_a_body_that_returns_from_hiding_further_on_is_believed():
    feed = Feed(speed=1)
    feed.play(100, first_is((0, 0, 0)))
    assert np.array_equal(feed.play(1).position, feed.truth)


def test_only_the_orientation_first_held_passes():
    feed = Feed()
    for frames in (1, 3, 200):
        seen = feed.play(frames, turn=REVERSED)
        assert np.isnan(seen.quaternion[0]).all() and seen.doubt[0] == Doubt.FLIPPED
        assert np.array_equal(seen.position, feed.truth)
        assert tuple(feed.play(1).quaternion[0]) == LEVEL


def test_a_pose_for_a_slow_link_is_led_by_its_velocity():
    feed = Feed()
    seen = feed.gate.sightings
    assert np.array_equal(seen.arriving(0.02), feed.truth)
    assert (seen.arriving(0.26) - feed.truth)[0] == pytest.approx([0, 0.1, 0], abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_short_cut_for_routine_frames_changes_nothing(seed, monkeypatch):
    random, quick, thorough = np.random.default_rng(seed), Gate(2), Gate(2)
    monkeypatch.setattr(thorough, "_is_routine", lambda *_: False)
    monkeypatch.setattr(quick, "_pass", passes := Mock(wraps=quick._pass))
    position = START
    for frame in range(600):
        moved = position + random.normal(0, 0.003, (2, 3))
        mishaps = [position, moved[::-1], moved * [[np.nan], [1]], moved + 1, moved * [[0], [1]]]
        seen = mishaps[random.integers(5)] if random.random() < 0.03 else moved
        turn = np.array([REVERSED if random.random() < 0.01 else LEVEL, LEVEL], dtype=float)
        for gate in (quick, thorough):
            gate.admit(0.01 * frame, seen, turn)
        np.testing.assert_equal(quick.sightings._asdict(), thorough.sightings._asdict())
        position = moved
    assert passes.call_count > 100


@pytest.mark.parametrize("held_back", [True, False], ids=["a burst", "lost frames"])
def test_frames_after_a_pause_are_timed_by_when_they_were_taken(held_back):
    feed = Feed()
    arrival = feed.time + 0.2
    feed.time += 0.19 * (not held_back)
    for _ in range(30):
        feed.time += 0.01
        arrival = max(arrival + 0.001, feed.time)
        feed.gate.admit(arrival, feed.truth, np.array([LEVEL] * 2, dtype=float))
        assert feed.gate.sightings.seen_at == pytest.approx(feed.time, abs=0.01)
        assert feed.gate.sightings.velocity[:, 1] == pytest.approx(0.5, rel=0.2)
