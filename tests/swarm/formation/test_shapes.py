import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from swarm.formation import Formation, FormationError, arrange
from tests.swarm.formation.test_churn import assert_sound
from tools.churn import condition

COUNTS = {"line": 5, "grid": 20, "square": 8, "ring": 9, "vee": 7, "cube": 27, "octahedron": 6}


def slots_of(shape):
    return arrange(shape, [str(number) for number in range(COUNTS[shape])], 0.5)


@pytest.mark.parametrize("shape", COUNTS)
def test_every_slot_is_the_spacing_from_its_nearest(shape):
    points = list(slots_of(shape).values())
    assert len(points) == COUNTS[shape]
    assert KDTree(points).query(points, 2)[0][:, 1] == pytest.approx(0.5)


@pytest.mark.parametrize("reach", [None, 1.2])
@pytest.mark.parametrize(
    "turn", [(0, 0, 0), (0, 0, 0.01), (0, 0, 1), (0, 0, 45), (1, 1, 1), (20, 30, 40)], ids=str
)
@pytest.mark.parametrize("shape", COUNTS)
def test_every_shape_is_well_conditioned_in_three_dimensions_with_any_axes(shape, turn, reach):
    slots = {name: [*slot, 0][:3] for name, slot in slots_of(shape).items()}
    axes = Rotation.from_euler("xyz", turn, degrees=True).as_matrix()
    try:
        formation = Formation(slots, axes=axes, sensing_range=reach)
    except FormationError as refusal:
        pytest.fail(str(refusal))
    assert_sound(formation)
    assert condition(formation) < (1e3 if reach is None else 1e5)


def test_an_upright_octahedron_takes_a_third_leader():
    assert len(Formation(slots_of("octahedron")).leaders) == 3


def test_a_newcomer_takes_anchors_for_each_axis_where_no_pair_will_do():
    formation = Formation(slots_of("octahedron"))
    formation.join("new", (0.2, 0.3, 0.4))
    assert len([each for each in formation.constraints if each[2] == "new"]) == 2
    assert_sound(formation)


@pytest.mark.parametrize(
    ("shape", "count", "spacing", "cause"),
    [
        ("blob", 4, 1, "Choose line, grid"),
        ("square", 6, 1, "multiple of 4 drones, not 6"),
        ("cube", 9, 1, "8, 27"),
        ("ring", 2, 1, "at least 3"),
        ("line", 3, 0, "positive spacing"),
    ],
)
def test_a_shape_that_cannot_be_is_refused(shape, count, spacing, cause):
    with pytest.raises(FormationError, match=cause):
        arrange(shape, [str(number) for number in range(count)], spacing)
