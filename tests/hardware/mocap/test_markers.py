import numpy as np
import pytest

from hardware.mocap.markers import MarkerTracker
from hardware.mock.cameras.markers import Cloud
from hardware.scenario import MockSettings
from swarm.check.preflight import preflight
from swarm.runtime.dry_run import mock_of
from tests.flights import dry_run, example
from tools.markers import judge, with_markers

A, B = np.array([0.0, 0, 0]), np.array([0.6, 0, 0])
UP = np.array([0, 0, 1.0])


class Room:
    """Two drones that have been picked up on their pads, unless told otherwise."""

    def __init__(self, *first):
        self.tracker, self.time = MarkerTracker(np.array([A, B])), 0.0
        self.found = self.show(0.4, *(first or (B, A)))

    def show(self, seconds, *points):
        """Each point stands still, or is a pair of where it starts and where it ends."""
        self.history = []
        for share in np.linspace(0, 1, round(100 * seconds) + 1)[1:]:
            self.time += 0.01
            now = [p[0] + share * (p[1] - p[0]) if isinstance(p, tuple) else p for p in points]
            self.history.append(self.tracker.identify(self.time, np.reshape(now, (-1, 3))))
        return self.history[-1]


def unseen(found):
    return np.isnan(found[:, 0]).tolist()


def test_drones_start_from_their_pads_and_a_spare_is_picked_up_when_it_is_put_out():
    room = Room(A + 0.05, B + UP)
    assert unseen(room.found) == [False, True]
    assert np.array_equal(room.show(0.4, B - 0.04, A + 0.05), [A + 0.05, B - 0.04])


def test_two_markers_on_a_pad_or_one_between_two_pads_are_in_doubt():
    assert unseen(Room(A, A + 0.1, B).found) == [True, False]
    assert unseen(Room((A + B) / 2).found) == [True, True]


def test_drones_that_trade_places_keep_their_names():
    room, aside = Room(), np.array([0, 0.15, 0])
    room.show(1, (A, A + aside), (B, B - aside))
    found = room.show(1, (B - aside, A - aside), (A + aside, B + aside))
    assert found == pytest.approx(np.array([B + aside, A - aside]))
    assert np.isfinite(room.history).all()


def test_markers_that_merge_stay_in_doubt_until_they_are_back_on_their_pads():
    room, middle = Room(), (A + B) / 2 + UP
    room.show(2, (A, middle - 0.01), (B, middle + 0.01))
    assert unseen(room.show(0.5, middle)) == [True, True]
    room.show(2, (middle, A + UP), (middle, B + UP))
    assert np.isnan(room.history).all()
    room.show(4)
    assert np.array_equal(room.show(0.4, A, B), [A, B])


def test_a_hidden_drone_is_not_confused_with_a_reflection_that_was_there_or_with_its_neighbour():
    room, glint = Room(), A + UP + (0.1, 0.1, 0)
    room.show(2, (A, A + UP), (B, B + UP), glint)
    room.show(1.5, (B + UP, A + UP - (0, 0.1, 0)), glint)
    assert np.isnan(np.array(room.history)[:, 0]).all()
    found = room.show(0.4, A + UP - (0, 0.1, 0), glint, A + UP / 2)
    assert found == pytest.approx(np.array([A + UP / 2, A + UP - (0, 0.1, 0)]))


def test_a_gap_in_the_stream_does_not_start_over_from_the_pads():
    room = Room()
    room.show(2, (A, A + UP), (B, B + UP))
    room.show(2, (A + UP, B + UP), (B + UP, A + UP * 0.5))
    room.time += 0.6
    assert np.array_equal(room.show(0.4, A + UP * 0.5, B + UP), [B + UP, A + UP * 0.5])


def test_when_the_whole_cloud_moves_a_marker_that_fits_by_chance_is_not_taken():
    room = Room()
    room.show(2, (A, A + UP), (B, B + UP))
    room.show(2, B + UP + (0.1, 0, 0), 2 * B + UP + (0.1, 0, 0))
    assert np.isnan(room.history).all()


def test_a_track_that_sticks_to_a_reflection_takes_its_marker_back():
    room, step = Room(), np.array([0, 0.012, 0])
    room.show(2, (A, A + UP), B)
    room.show(0.2, A + UP, (A + UP + 3 * step, A + UP + 23 * step), B)
    found = room.show(0.05, (A + UP + 23 * step, A + UP + 28 * step), B)
    assert found[0] == pytest.approx(A + UP + 28 * step)


def test_the_mock_drops_and_adds_what_it_is_asked_to():
    pads = np.array([A, B])
    counts = {}
    for name, settings in {"drops": {"strays": 0}, "adds": {"dropouts": 0}}.items():
        cloud = Cloud(pads, MockSettings(**settings))
        counts[name] = np.mean([len(cloud.of(pads + UP)) for _ in range(3000)])
    assert counts["drops"] == pytest.approx(2 * 0.95, abs=0.02)
    assert counts["adds"] == pytest.approx(2 + 3 + 2, abs=0.35)


def test_a_flight_with_a_join_has_no_swap():
    result = judge(with_markers(example(), seed=1))
    assert (result.swaps, result.problems) == (0, []) and result.rms < 0.02


def test_preflight_says_which_marker_is_missing_and_when_the_axes_are_wrong():
    def failures(**fault):
        faults = [{"at": 0, "since": "boot", **fault}]
        mission = example(mocap={"tracking": "markers"}, mock={"faults": faults})
        return [
            item.text for item in preflight(mission, mock_of(mission).survey()) if not item.passed
        ]

    (text,) = failures(fault="occlusion", drone="cf2")
    assert text.startswith("cf2 has no marker at (0.3, 0.6)")
    assert "set `mocap.up: y`" in failures(fault="y_up")[0]


def test_a_marker_that_is_hidden_in_flight_costs_only_its_drone():
    hidden = {"at": 0.5, "fault": "occlusion", "drone": "cf3", "for": 1}
    mission = example(
        mocap={"tracking": "markers"}, mock={"faults": [hidden]}, events=[], duration=3
    )
    flown = dry_run(mission)
    flown.assert_down_and_fit()
    assert [event.drone for event in flown.events("problem")] == ["cf3"]
    assert flown.ticks[-1].observation.readings.age[2] < 0.2, "it is found again as it lands"
