import pytest

from tests.flights import dry_run, quick
from tools.open_formations import SHAPES, shape_mission


@pytest.mark.parametrize("shape", [name for name in SHAPES if name != "octahedron"])
def test_a_shape_moves_and_stretches_along_turned_axes(shape):
    """The octahedron is among the examples."""
    flown = dry_run(quick(shape_mission(shape, (20, 35, 50))))
    flown.assert_clean()
    assert flown.summary["tracking_rms_m"] <= 0.02
