"""Version 1 of the log: its topics, their JSON schemas, and ticks to messages and back."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hardware.interfaces import Commands, Readings
from swarm.arrays import Floats
from swarm.flight.orders import Order
from swarm.flight.tick import Decision, Event, Observation, Request, State, Tick, Topology

VERSION = 1
MISSION, SUMMARY = "/mission", "/summary"
FORMATION, EVENT, TRUTH = "/formation", "/event", "/truth"
OBSERVATION, COMMAND = "/observation", "/command"

Json = dict[str, Any]


def _list(item: Json) -> Json:
    return {"type": "array", "items": item}


def _object(**properties: Json) -> Json:
    return {"type": "object", "properties": properties}


_NUMBER, _INTEGER = {"type": ["number", "null"]}, {"type": "integer"}
_TEXT, _OBJECT = {"type": "string"}, {"type": "object"}
_VECTORS = _list(_list(_NUMBER))

SCHEMAS = {
    MISSION: _object(
        format=_INTEGER,
        release=_TEXT,
        backend=_TEXT,
        file=_TEXT,
        source=_TEXT,
        mission=_OBJECT,
        scripted={"type": "boolean"},
        preflight=_list(_object(check=_TEXT, passed={"type": "boolean"}, text=_TEXT)),
    ),
    FORMATION: _object(
        slots=_OBJECT,
        leaders=_list(_TEXT),
        axes=_VECTORS,
        edges=_list(_object(between=_list(_TEXT), weight=_list(_NUMBER))),
    ),
    EVENT: _object(kind=_TEXT, text=_TEXT, drone={"type": ["string", "null"]}, data=_OBJECT),
    TRUTH: _object(position=_VECTORS),
    OBSERVATION: _object(
        time=_NUMBER,
        position=_VECTORS,
        yaw=_list(_NUMBER),
        age=_list(_NUMBER),
        doubt=_list(_INTEGER),
        battery=_list(_NUMBER),
        status=_list(_INTEGER),
        linked=_list({"type": "boolean"}),
        silence=_list(_NUMBER),
        latency=_list(_NUMBER),
        requests=_list({"type": ["string", "object"]}),
    ),
    COMMAND: _object(
        mission_time=_NUMBER,
        mode=_list(_INTEGER),
        velocity=_VECTORS,
        yaw_rate=_list(_NUMBER),
        state=_list(_TEXT),
        target=_VECTORS,
    ),
    SUMMARY: _object(outcome=_TEXT),
}


def encode(tick: Tick, *, with_formation: bool) -> Iterator[tuple[str, Json]]:
    """A tick's messages. The command comes last, and marks the tick as whole."""
    observation, decision = tick.observation, tick.decision
    if with_formation:
        edges = [{"between": pair, "weight": weight} for *pair, weight in decision.topology.edges]
        yield FORMATION, vars(decision.topology) | {"edges": edges}
    for event in decision.events:
        yield EVENT, vars(event)
    if tick.truth is not None:
        yield TRUTH, {"position": tick.truth.tolist()}
    yield (
        OBSERVATION,
        {
            "time": observation.time,
            **_lists(observation.readings),
            "requests": [
                each.model_dump(exclude_defaults=True) if isinstance(each, Order) else each
                for each in observation.requests
            ],
        },
    )
    yield (
        COMMAND,
        {
            "mission_time": decision.mission_time,
            **_lists(decision.commands),
            "state": decision.states,
            "target": decision.targets.tolist(),
        },
    )


def decode_formation(message: Json) -> Topology:
    edges = [(*edge["between"], edge["weight"]) for edge in message["edges"]]
    return Topology(message["slots"], message["leaders"], message["axes"], edges)


def decode_tick(messages: dict[str, Json], events: list[Json], topology: Topology, n: int) -> Tick:
    """`messages` holds one tick's, by topic, for n drones."""
    seen, sent, truth = messages[OBSERVATION], messages[COMMAND], messages.get(TRUTH)
    readings = Readings(
        _floats(seen["position"], n, 3),
        _floats(seen["yaw"], n),
        _floats(seen["age"], n),
        np.array(seen.get("doubt", [0] * n), dtype=np.int64).reshape(n),
        _floats(seen["battery"], n),
        np.array(seen["status"], dtype=np.int64).reshape(n),
        np.array(seen["linked"], dtype=bool).reshape(n),
        _floats(seen.get("silence", [0.0] * n), n),
        _floats(seen.get("latency", [None] * n), n),
    )
    commands = Commands(
        np.array(sent["mode"], dtype=np.int64).reshape(n),
        _floats(sent["velocity"], n, 3),
        _floats(sent["yaw_rate"], n),
    )
    return Tick(
        Observation(float(seen["time"]), readings, tuple(map(_request, seen["requests"]))),
        Decision(
            commands,
            tuple(map(State, sent["state"])),
            _floats(sent["target"], n, 3),
            sent["mission_time"],
            tuple(Event(**event) for event in events),
            topology,
        ),
        None if truth is None else _floats(truth["position"], n, 3),
    )


def _request(logged: str | Json) -> Request | Order:
    return Request(logged) if isinstance(logged, str) else Order.model_validate(logged)


def _lists(arrays: Readings | Commands) -> Json:
    return {name: array.tolist() for name, array in vars(arrays).items()}


def _floats(values: list[Any], *shape: int) -> Floats:
    """JSON has no NaN, so it is stored as null."""
    return np.array(values, dtype=float).reshape(shape)
