"""Version 1 of the mission file. Metres, seconds and degrees, z up."""

from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from hardware.kill_switch import KillSwitchSettings
from hardware.mocap.settings import MocapSettings
from hardware.mock.settings import MockSettings
from swarm.control.gains import Gains
from swarm.mission.space import Arena, Safety

VERSION = 1

Name = Annotated[str, Field(min_length=1)]
Length = Annotated[float, Field(ge=-1000, le=1000)]
Time = Annotated[NonNegativeFloat, Field(le=86_400)]
Point = Annotated[list[Length], Field(min_length=2, max_length=3)]


class _Section(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    pass


class Drone(_Section, frozen=True):
    uri: str | None = None
    pad: tuple[Length, Length] | None = None


class Edge(_Section, frozen=True):
    between: tuple[Name, Name]
    weight: list[float]


class Shape(_Section, frozen=True):
    slots: Annotated[dict[Name, Point], Field(min_length=1)]
    origin: Point | None = None
    altitude: Annotated[Length, Field(gt=0)] = 1.0
    leaders: list[Name] | None = None
    edges: list[Edge] | None = None
    axes_yaw: float | None = None
    axes: list[list[float]] | None = None
    sensing_range: PositiveFloat | None = None

    @property
    def dimension(self) -> int:
        return len(next(iter(self.slots.values())))


class Step(_Section, frozen=True, serialize_by_alias=True):
    start: Time = Field(alias="from")
    end: Time = Field(alias="to")
    move_to: Point | None = None
    scale_to: list[Annotated[Length, Field(gt=0)]] | None = None

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.end <= self.start:
            raise ValueError("`to` must be later than `from`")
        if self.move_to is None and self.scale_to is None:
            raise ValueError("give `move_to`, `scale_to` or both")
        return self


class Join(_Section, frozen=True):
    at: Time
    join: Name
    slot: Point
    anchors: tuple[Name, Name] | None = None
    weight: list[PositiveFloat] | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_a_join(cls, given: Any) -> Any:
        if isinstance(given, dict) and "leave" in given:
            raise ValueError("this release cannot fly a `leave`; remove the event")
        return given


def _names_alone(given: Any) -> Any:
    """Accept `cf1:` with nothing after it, and a plain list of names."""
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        if len(set(given)) < len(given):
            raise ValueError("list each drone once")
        return {name: {} for name in given}
    if isinstance(given, dict):
        return {name: {} if drone is None else drone for name, drone in given.items()}
    return given


class Mission(_Section, frozen=True):
    version: int = VERSION
    rate: Annotated[float, Field(ge=5, le=2000)] = 50.0
    arena: Arena | None = None
    mocap: MocapSettings = MocapSettings()
    drones: Annotated[dict[Name, Drone], BeforeValidator(_names_alone), Field(min_length=1)]
    without: list[Name] = []
    formation: Shape
    maneuver: list[Step] = []
    events: list[Join] = []
    duration: Time | None = None
    control: Gains = Gains()
    safety: Safety = Safety()
    kill_switch: KillSwitchSettings | None = None
    mock: MockSettings = MockSettings()

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"this release reads version {VERSION}, not {version}")
        return version

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.drones)
