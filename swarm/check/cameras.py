"""Preflight's view of the mocap, which `swarm doctor` shares."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist

from hardware.arrays import Floats, Integers
from hardware.interfaces import Doubt, Stream
from hardware.mocap.markers import on_pads
from hardware.mocap.settings import METRES, UPRIGHT
from swarm.flight.state.heights import HIGHEST_PAD
from swarm.mission.schema import Mission
from swarm.mission.subjects import subjects_of

_ONE_SPOT = 0.05
_LARGEST_ROOM = 50.0
_UNITS = {"m": "metres", "cm": "centimetres", "mm": "millimetres"}
_UNSEEN = {
    Doubt.FROZEN.value: "repeats one pose exactly. Check that it is tracked, and not smoothed",
    Doubt.JUMPED.value: "has jumped. Check for stray markers, or another body of the same layout",
}


class Item(NamedTuple):
    check: str
    passed: bool
    text: str
    drone: str | None = None
    """The one drone that fails it, if flying without that drone would mend it."""
    warns: bool = False


class View(NamedTuple):
    """The cameras' part of a `Survey`."""

    stream: Stream
    problem: str | None
    bodies: tuple[str, ...]
    markers: Floats


def pads_of(mission: Mission) -> Floats:
    return np.array([drone.pad or (np.nan, np.nan) for drone in mission.drones.values()])


def body_problems(mission: Mission, view: View, doubts: Integers) -> list[str]:
    """Why each drone would be unseen."""
    subjects, causes = subjects_of(mission), []
    starts = np.array([subject.start or (np.nan,) * 3 for subject in subjects])
    at_start = on_pads(starts, view.markers).sum(axis=1)
    for (name, body, start, _), doubt, near in zip(subjects, doubts.tolist(), at_start, strict=True):
        if start and mission.mocap.tracking == "markers":
            where = f"({start[0]:g}, {start[1]:g})"
            causes.append(
                f"has {near} markers at {where}. Cover or remove all but its own"
                if near > 1
                else f"has no marker at {where}, of {len(view.markers)} in view. Put it "
                "there, and see that unlabelled markers are streamed"
            )
        elif body in view.bodies:
            causes.append(_UNSEEN.get(doubt, "is hidden. Put it where the cameras see it"))
        else:
            causes.append(
                f"is not among the tracked bodies ({', '.join(view.bodies) or 'none'}). "
                f"Name its rigid body {body} or set `drones.{name}.body`, and put it in view"
            )
    return causes


def stream_items(mission: Mission, view: View) -> Iterator[Item]:
    """Stop at the first that fails: nothing after it could be judged."""
    stream, least = view.stream, mission.safety.min_mocap_rate
    if view.problem:
        yield Item("mocap", False, f"no frames arrive: {view.problem}")
    figures = f"{stream.rate:.0f} frames a second, the last {1000 * stream.age:z.0f} ms old"
    if not stream.age <= mission.safety.bridge:  # a real stream has shorter gaps now and then
        yield Item(
            "mocap", False, f"{figures}. The stream has stopped; check the cameras' computer"
        )
    if stream.rate < least:
        yield Item("mocap", False, f"{figures}. Raise the cameras' rate to {least:g} or more")
    yield Item("mocap", True, figures)
    yield _axes(mission, view)


def _axes(mission: Mission, view: View) -> Item:
    """Of all the ways to read the stream, which stands most drones on the floor and their pads?"""
    mocap, pads, tolerance = mission.mocap, pads_of(mission), mission.safety.pad_tolerance
    markers = mocap.tracking == "markers"
    wands = np.isin(mission.names, mission.wands)[:, None]
    points = view.markers if markers else np.where(wands, np.nan, view.stream.position)
    streamed = points @ np.linalg.inv(mocap.to_room)

    def fit(way: tuple[str, str]) -> int:
        position = streamed @ UPRIGHT[way[0]] * METRES[way[1]]
        standing = (np.abs(position) < (_LARGEST_ROOM, _LARGEST_ROOM, HIGHEST_PAD)).all(axis=1)
        on_pad = standing[:, None] & (cdist(position[:, :2], pads) < tolerance)
        if markers:
            return int(on_pad.any(axis=0).sum())
        # Read in too small a unit, all seem to stand on one spot.
        spread = pdist(position[standing]).min(initial=np.inf) > _ONE_SPOT
        return int(standing.sum() * spread + on_pad.trace())

    expected = (mocap.up, mocap.unit)
    up, unit = max([expected, *product(UPRIGHT, reversed(METRES))], key=fit)
    if (up, unit) == expected:
        return Item("axes", True, f"{up} up, in {_UNITS[unit]}")
    mistakes = {f"has {up} up": f"`mocap.up: {up}`"} if up != mocap.up else {}
    if unit != mocap.unit:
        mistakes[f"is in {_UNITS[unit]}"] = f"`mocap.units: {unit}`"
    way_out = f"Change that where it is sent, or set {' and '.join(mistakes.values())}"
    return Item("axes", False, f"the stream {' and '.join(mistakes)}. {way_out}")
