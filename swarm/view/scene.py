"""What is shown, as plain data that can cross to the window's process."""

from dataclasses import dataclass

import numpy as np

from swarm.arrays import Floats
from swarm.flight.score import tracking_errors
from swarm.flight.tick import Event, State, Tick
from swarm.mission.plan import duration_of, maneuver_of, mock_pads
from swarm.mission.schema import Mission
from swarm.mission.timeline import stays

Corners = tuple[tuple[float, ...], tuple[float, ...]]

_LOG_ONLY = frozenset({"join-request", "join-reply", "row-update", "accepted"})


@dataclass(frozen=True)
class Scene:
    """What stays the same throughout a flight."""

    title: str
    live: bool
    names: tuple[str, ...]
    dimension: int
    room: Corners
    walled: bool
    obstacles: tuple[Corners, ...]

    @classmethod
    def of(cls, mission: Mission, title: str, *, live: bool) -> "Scene":
        dimension = mission.formation.dimension
        if arena := mission.arena:
            obstacles = tuple((box.min, box.max) for box in arena.obstacles)
            return cls(
                title, live, mission.names, dimension, (arena.min, arena.max), True, obstacles
            )
        slots = [stay.slot for stay in stays(mission)]
        times = np.linspace(0.0, duration_of(mission), 200)
        flown = maneuver_of(mission).targets(np.array(slots), times)[0].reshape(-1, 3)
        carried = [stroke.move_to for path in mission.mock.wands.values() for stroke in path]
        points = np.vstack([flown, mock_pads(mission), *carried])
        low, high = (
            points.min(axis=0) - (0.5, 0.5, 0.0),
            points.max(axis=0) + np.array([0.5, 0.5, 1]),
        )
        return cls(title, live, mission.names, dimension, (tuple(low), tuple(high)), False, ())


@dataclass(frozen=True)
class Frame:
    time: float
    mission_time: float | None
    states: tuple[State, ...]
    position: Floats
    """NaN while unseen."""
    last_seen: Floats
    targets: Floats
    errors: Floats
    battery: Floats
    edges: list[tuple[int, int]]
    news: tuple[str, ...]

    @classmethod
    def of(cls, tick: Tick, names: tuple[str, ...], news: tuple[str, ...] = ()) -> "Frame":
        decision, index = tick.decision, {name: drone for drone, name in enumerate(names)}
        return cls(
            tick.observation.time,
            decision.mission_time,
            decision.states,
            tick.position,
            tick.observation.readings.position,
            decision.targets,
            tracking_errors(tick),
            tick.observation.readings.battery,
            [(index[first], index[second]) for first, second, _ in decision.topology.edges],
            news,
        )

    @property
    def clock(self) -> str:
        if self.mission_time is None:
            return "before the start"
        return f"mission time {self.mission_time:.1f} s"


def headlines(tick: Tick) -> list[str]:
    """A tick's events that are worth an operator's attention."""

    def line(event: Event) -> str:
        time = tick.decision.mission_time
        return f"{'' if time is None else f'{time:.1f} s':>7}  {event.text}"

    return [line(event) for event in tick.decision.events if event.kind not in _LOG_ONLY]
