"""What follows from a mission: its formation, maneuver, length and pads."""

from collections.abc import Iterator

import numpy as np

from hardware.arrays import Floats
from hardware.scenario import MockSettings
from hardware.thrust import THRUST_BASE, hover_thrust
from swarm.control.maneuver import Change, Maneuver, Turn
from swarm.control.path import Path
from swarm.formation import Formation
from swarm.formation.axes import rotation, yaw_rotation
from swarm.mission.schema import Action, Mission, Shape, Step
from swarm.mission.space import free_spot

_AFTER_MANEUVER = 5.0
_AFTER_JOIN_OR_LEAVE = 20.0
_SPARE_PAD_SPACING = 0.6


def axes_of(given: Shape | Action, dimension: int) -> Floats:
    if given.axes_yaw is not None:
        return yaw_rotation(given.axes_yaw, dimension)
    return rotation(given.axes, dimension)


def first_formation(mission: Mission) -> Formation:
    shape = mission.formation
    return Formation(
        shape.slots,
        edges=None if shape.edges is None else {edge.between: edge.weight for edge in shape.edges},
        leaders=mission.wands or shape.leaders,
        axes=axes_of(shape, shape.dimension),
        sensing_range=shape.sensing_range,
    )


def maneuver_of(mission: Mission) -> Maneuver:
    shape, steps = mission.formation, mission.maneuver
    origin = np.array(shape.origin or [0.0, 0.0, shape.altitude][: shape.dimension])
    return Maneuver(
        origin,
        axes_of(shape, shape.dimension),
        altitude=shape.altitude,
        moves=list(_moves(origin, steps)),
        scalings=[Change(*step.span, step.scale_to) for step in steps if step.scale_to],
        turns=[Turn(cue.at, axes_of(cue, shape.dimension)) for cue in mission.events if cue.turns],
    )


def slowing_of(step: Step) -> float:
    """How many times as long its trajectory takes as it was drawn to."""
    start, end = step.span
    return (end - start) / sum(piece[0] for piece in step.pieces or ())


def _moves(origin: Floats, steps: list[Step]) -> Iterator[Change]:
    """A trajectory starts from where the earlier steps take the origin."""
    for step in sorted(steps, key=lambda step: step.start):
        path = Path(step.pieces, slowing_of(step)) if step.pieces else None
        if path or step.move_to:
            origin = origin + path.displacement[: len(origin)] if path else np.array(step.move_to)
            yield Change(*step.span, origin.tolist(), path)


def duration_of(mission: Mission) -> float:
    if mission.duration is not None:
        return mission.duration
    ends = [step.span[1] + _AFTER_MANEUVER for step in mission.maneuver]
    for cue in mission.events:
        ends.append(cue.at + (_AFTER_JOIN_OR_LEAVE if cue.join or cue.leave else _AFTER_MANEUVER))
    return max([_AFTER_MANEUVER, *ends])


def first_targets(mission: Mission) -> dict[str, Floats]:
    slots = mission.formation.slots
    targets = maneuver_of(mission).targets(np.array(list(slots.values())), 0.0)[0]
    return dict(zip(slots, targets, strict=True))


def mock_pads(mission: Mission) -> Floats:
    """(n, 3). Without a `pad`, a member stands under its slot and a spare beside the formation.

    A wand is held in its slot.
    """
    targets = first_targets(mission)
    pads = {name: np.array(drone.pad) for name, drone in mission.drones.items() if drone.pad}
    below = {name: target[:2] for name, target in targets.items()}
    spacing = 1.2 * mission.safety.separation
    for name in below:
        if name not in pads:
            pads[name] = free_spot(below[name], list(pads.values()), spacing, mission.arena)
    for name in mission.names:
        if name not in pads:
            taken = [*pads.values(), *below.values()]
            pads[name] = free_spot(taken[0], taken, max(spacing, _SPARE_PAD_SPACING), mission.arena)
    held = {name: targets[name] for name in mission.wands}
    return np.array([held.get(name, [*pads[name], 0.0]) for name in mission.names])


def mock_settings(mission: Mission) -> MockSettings:
    """A wand that is given no path is held still, and a drone weighs what the mission says."""
    wands = {name: mission.mock.wands.get(name, []) for name in mission.wands}
    mass = mission.mock.mass or {}
    mass = mission.masses | mass if isinstance(mass, dict) else mass
    return mission.mock.model_copy(update={"wands": wands, "mass": mass})


def mock_thrust_bases(mission: Mission) -> dict[str, float]:
    """What the links would set on the mock's drones."""
    brushless, protocol = mission.mock.brushless, mission.mock.protocol
    bases: dict[str, float] = {
        name: hover_thrust(mass, brushless=brushless, protocol=protocol)
        for name, mass in mission.masses.items()
    }
    given = mission.parameters.items()
    return bases | {name: each[THRUST_BASE] for name, each in given if THRUST_BASE in each}
