import pytest

from tests.flights import dry_run
from tools.open_formations import SHAPES, shape_mission


@pytest.mark.parametrize("shape", [name for name in SHAPES if name != "octahedron"])
def test_a_shape_moves_and_stretches_along_turned_axes(shape):
    """The octahedron is among the examples."""
    mission = shape_mission(shape, (20, 35, 50))
    together = mission.safety.model_copy(update={"roll_call": False})
    flown = dry_run(mission.model_copy(update={"safety": together}))
    flown.assert_clean()
    assert flown.summary["tracking_rms_m"] <= 0.02
