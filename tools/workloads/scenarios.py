"""Seeded random missions with faults, as the plain data of a mission file."""

import contextlib
from typing import Any

import numpy as np
import yaml
from scipy.spatial.distance import pdist

from hardware.arrays import Floats
from swarm.check.course import check_course
from swarm.check.finding import Severity
from swarm.errors import MissionError
from swarm.flight.phases.takeoff import HOVER
from swarm.flight.routes.search import NoRoute, RouteSearch
from swarm.mission.plan import first_targets, maneuver_of, mock_pads
from swarm.mission.reading.loading import parse_mission
from swarm.mission.schema import Mission

FAULTS = ("occlusion", "frozen", "swap", "mocap_loss", "link_loss", "battery", "crash", "push")

# The paper's mission brings its drones to 0.39 m from each other and 0.25 m from an obstacle.
_CLOSEST, _NEAREST_OBSTACLE = 0.39, 0.25
_PAD_SPACING = 0.45
_DURATION = 12.0

Data = dict[str, Any]


def scenario(seed: int, faults: int) -> Data:
    """The first fault goes round the safety table with the seed, and any others are random."""
    random = np.random.default_rng([seed, *b"campaign"])
    while True:
        with contextlib.suppress(MissionError, NoRoute):
            data = _formation(random)
            mission = parse(data)
            course = _course(mission)
            if min(pdist(moment[:, :2]).min() for moment in course) < _CLOSEST:
                continue
            data |= _room(random, mission, course)
            if _flyable(mission := parse(data)):
                break
    kinds = [FAULTS[seed % len(FAULTS)], *random.choice(FAULTS, faults)][:faults]
    drawn = [_fault(random, str(kind), mission) for kind in kinds]
    return data | {"mock": {"seed": seed, "brushless": seed % 3 == 0, "faults": drawn}}


def text_of(data: Data) -> str:
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None)


def parse(data: Data) -> Mission:
    return parse_mission(text_of(data), "scenario")


def _formation(random: np.random.Generator) -> Data:
    """Three to seven members, up to two joiners and perhaps a spare; a quarter are solid."""
    members, joiners, spares = random.integers((3, 0, 0), (8, 3, 2))
    d = 3 if random.random() < 0.25 else 2
    names = [f"cf{number}" for number in range(1, members + joiners + spares + 1)]
    scale = random.uniform(0.6, 1.3, d)
    spacing = 1.02 * _CLOSEST / min(1.0, *scale[:2])
    slots = _scatter(
        random, members + joiners, spacing, 0.42 * spacing * np.sqrt(members + joiners) + 0.1
    )
    altitude, bearing = random.uniform(0.6, 1.3), random.uniform(0, 2 * np.pi)
    origin, move = (
        np.zeros(2),
        random.uniform(0.5, 2.5) * np.array([np.cos(bearing), np.sin(bearing)]),
    )
    if d == 3:
        slots = np.column_stack([slots, random.uniform(-0.4, 0.4, len(slots))])
        origin, move = np.append(origin, 1.1), np.append(move, random.uniform(0.9, 1.3))
    shape = {
        "slots": dict(zip(names, _plain(slots[:members]), strict=False)),
        "origin": _plain(origin),
        "altitude": _plain(altitude),
        "axes_yaw": _plain(random.uniform(0, 90)),
    }
    if random.random() < 0.25:
        shape["leaders"] = names[:2]
    return {
        "drones": names,
        "formation": shape,
        "maneuver": [
            {"from": 0.5, "to": _DURATION - 1, "move_to": _plain(move)},
            {"from": 2, "to": _DURATION - 2, "scale_to": _plain(scale)},
        ],
        "events": [
            {"at": _plain(random.uniform(0, 2)), "join": name, "slot": _plain(slot)}
            for name, slot in zip(names[members:], slots[members:], strict=False)
        ],
        "duration": _DURATION,
        "control": {"law": str(random.choice(["relay", "solved"]))},
    }


def _room(random: np.random.Generator, mission: Mission, course: Floats) -> Data:
    """Pads near the first slots, walls 0.5 to 1 m from everything, and up to two obstacles."""
    members = len(mission.formation.slots)
    while True:
        pads = course[0, :members, :2] + random.uniform(-0.3, 0.3, (members, 2))
        if pdist(pads).min() > _CLOSEST:
            break
    flown = course.reshape(-1, 3)
    low, high = flown[:, :2].min(axis=0), flown[:, :2].max(axis=0)
    while len(pads) < len(mission.names):
        pad = random.uniform(low - 0.8, high + 0.8)
        if np.linalg.norm(np.vstack([pads, flown[:, :2]]) - pad, axis=1).min() > _PAD_SPACING:
            pads = np.vstack([pads, pad])
    used = np.vstack([pads, flown[:, :2]])
    low, high = (
        used.min(axis=0) - random.uniform(0.5, 1, 2),
        used.max(axis=0) + random.uniform(0.5, 1, 2),
    )
    ceiling, obstacles = flown[:, 2].max() + random.uniform(1.1, 1.5), []
    for _ in range(random.integers(3)):
        for centre in random.uniform(low, high, (20, 2)):
            half = random.uniform(0.1, 0.3, 2)
            gap = np.linalg.norm(np.maximum(np.abs(used - centre) - half, 0), axis=1).min()
            if _NEAREST_OBSTACLE < gap < 0.8:
                top = random.choice([0.5, ceiling])
                corners = np.append(centre - half, 0), np.append(centre + half, top)
                obstacles.append(dict(zip(("min", "max"), map(_plain, corners), strict=True)))
                break
    corners = np.append(low, 0), np.append(high, ceiling)
    return {
        "drones": {
            name: {"pad": _plain(pad)} for name, pad in zip(mission.names, pads, strict=True)
        },
        "arena": {"min": _plain(corners[0]), "max": _plain(corners[1]), "obstacles": obstacles},
    }


def _fault(random: np.random.Generator, kind: str, mission: Mission) -> Data:
    """It strikes any drone that flies, at any time from its take-off to its landing."""
    joins = {event.join: event.at for event in mission.events if event.join}
    fliers = [*mission.formation.slots, *joins]
    drone, other = map(str, random.choice(fliers, 2, replace=False))
    fault: Data = {"fault": kind, "at": _plain(random.uniform(joins.get(drone, 0), _DURATION + 2))}
    if drone not in joins and random.random() < 0.25:
        fault |= {"since": "takeoff", "at": _plain(random.uniform(0, 8))}
    if kind != "mocap_loss":
        fault["drone"] = [drone, other] if kind == "swap" else drone
    if kind == "push":
        direction = random.normal(size=3) * (1, 1, 0.3)
        if random.random() < 0.5:
            direction = _to_nearest(mission, fliers.index(drone), fault["at"])
        size = random.uniform(0.1, 0.4)
        return fault | {
            "by": _plain(size * direction / np.linalg.norm(direction)),
            "for": _plain(random.uniform(0.6, 1.2)),
        }
    if kind == "occlusion":
        fault["reads"] = str(random.choice(["nothing", "zero", "nan"]))
    if kind != "crash" and random.random() < 0.6:
        fault["for"] = _plain(np.exp(random.uniform(np.log(0.1), np.log(5))))
    return fault


def _to_nearest(mission: Mission, flier: int, time: float) -> Floats:
    course = _course(mission)
    slots = course[min(round(time / _DURATION * len(course)), len(course) - 1)]
    offsets = np.delete(slots, flier, axis=0) - slots[flier]
    return np.asarray(offsets[np.linalg.norm(offsets, axis=1).argmin()])


def _scatter(random: np.random.Generator, count: int, spacing: float, reach: float) -> Floats:
    points = random.uniform(-reach, reach, (1, 2))
    while len(points) < count:
        point, reach = random.uniform(-reach, reach, 2), 1.002 * reach
        if np.linalg.norm(points - point, axis=1).min() > spacing:
            points = np.vstack([points, point])
    return points


def _course(mission: Mission) -> Floats:
    slots = [*mission.formation.slots.values(), *(event.slot for event in mission.events)]
    return np.asarray(
        maneuver_of(mission).targets(np.array(slots), np.linspace(0, _DURATION, 60))[0]
    )


def _flyable(mission: Mission) -> bool:
    targets = first_targets(mission)
    pads = dict(zip(mission.names, mock_pads(mission), strict=True))
    RouteSearch(mission).forming_routes(
        pads | {name: pads[name] + HOVER for name in targets}, targets
    )
    return all(finding.severity is Severity.OK for finding in check_course(mission))


def _plain(values: Any) -> Any:
    return np.round(values, 3).tolist()
