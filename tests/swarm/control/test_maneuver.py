import numpy as np
import pytest

from swarm.control.maneuver import Change, Maneuver
from swarm.formation.axes import yaw_rotation

AXES = yaw_rotation(30, 2)
SLOTS = np.array([[1.0, 0.0], [-0.5, 2.0]])
MANEUVER = Maneuver(
    np.array([1.0, 1.0]),
    AXES,
    altitude=0.8,
    moves=[Change(3, 8, [0, 4]), Change(1, 5, [3, 0])],
    scalings=[Change(2, 6, [2, 0.5])],
)


def test_targets_before_and_after():
    first, last = MANEUVER.targets(SLOTS, 0.0), MANEUVER.targets(SLOTS, 9.0)
    assert first[0, :, :2] == pytest.approx(SLOTS + 1)
    assert last[0, :, :2] == pytest.approx(SLOTS @ AXES @ np.diag([2, 0.5]) @ AXES.T + (0, 4))
    assert last[0, :, 2] == pytest.approx(0.8)
    assert not first[1:].any() and not last[1:].any()


def test_derivatives_against_finite_differences():
    times, h = np.random.default_rng(0).uniform(0, 9, 50), 1e-5
    slope = (MANEUVER.targets(SLOTS, times + h) - MANEUVER.targets(SLOTS, times - h)) / (2 * h)
    np.testing.assert_allclose(slope[:2], MANEUVER.targets(SLOTS, times)[1:], atol=1e-6)


def test_a_move_is_the_minimum_jerk_curve():
    maneuver = Maneuver(np.zeros(3), np.eye(3), altitude=1, moves=[Change(0, 4, [0, 0, 2])])
    assert maneuver.targets(np.zeros((1, 3)), 1.0)[0, 0, 2] == pytest.approx(2 * 53 / 512)
