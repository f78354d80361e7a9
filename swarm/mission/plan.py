"""What follows from a mission: its formation, maneuver, length and pads."""

import numpy as np

from swarm.arrays import Floats
from swarm.control.maneuver import Change, Maneuver
from swarm.formation import Formation
from swarm.formation.axes import rotation, yaw_rotation
from swarm.mission.schema import Mission, Shape
from swarm.mission.space import free_spot

_AFTER_MANEUVER = 5.0
_AFTER_JOIN = 20.0
_SPARE_PAD_SPACING = 0.6


def axes_of(shape: Shape) -> Floats:
    if shape.axes_yaw is not None:
        return yaw_rotation(shape.axes_yaw, shape.dimension)
    return rotation(shape.axes, shape.dimension)


def first_formation(mission: Mission) -> Formation:
    shape = mission.formation
    return Formation(
        shape.slots,
        edges=None if shape.edges is None else {edge.between: edge.weight for edge in shape.edges},
        leaders=shape.leaders,
        axes=axes_of(shape),
        sensing_range=shape.sensing_range,
    )


def maneuver_of(mission: Mission) -> Maneuver:
    shape, steps = mission.formation, mission.maneuver
    return Maneuver(
        np.array(shape.origin or [0.0, 0.0, shape.altitude][: shape.dimension]),
        axes_of(shape),
        altitude=shape.altitude,
        moves=[Change(step.start, step.end, step.move_to) for step in steps if step.move_to],
        scalings=[Change(step.start, step.end, step.scale_to) for step in steps if step.scale_to],
    )


def duration_of(mission: Mission) -> float:
    if mission.duration is not None:
        return mission.duration
    ends = [step.end + _AFTER_MANEUVER for step in mission.maneuver]
    return max([_AFTER_MANEUVER, *ends, *(event.at + _AFTER_JOIN for event in mission.events)])


def first_targets(mission: Mission) -> dict[str, Floats]:
    slots = mission.formation.slots
    targets = maneuver_of(mission).targets(np.array(list(slots.values())), 0.0)[0]
    return dict(zip(slots, targets, strict=True))


def mock_pads(mission: Mission) -> Floats:
    """(n, 3). Without a `pad`, a member stands under its slot and a spare beside the formation."""
    pads = {name: np.array(drone.pad) for name, drone in mission.drones.items() if drone.pad}
    below = {name: target[:2] for name, target in first_targets(mission).items()}
    spacing = 1.2 * mission.safety.separation
    for name in below:
        if name not in pads:
            pads[name] = free_spot(below[name], list(pads.values()), spacing, mission.arena)
    for name in mission.names:
        if name not in pads:
            taken = [*pads.values(), *below.values()]
            pads[name] = free_spot(taken[0], taken, max(spacing, _SPARE_PAD_SPACING), mission.arena)
    return np.array([[*pads[name], 0.0] for name in mission.names])
