"""The `mock` section of a mission: how a mock's drones behave, and what befalls them.

It is plain data, and lives outside `hardware.mock` because every mission and every log holds it.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

FaultName = Literal[
    "occlusion",
    "frozen",
    "swap",
    "mocap_loss",
    "link_loss",
    "battery",
    "crash",
    "push",
    "flip",
    "switch_off",
    "bad_link",
    "y_up",
    "millimetres",
]
Clock = Literal["start", "takeoff", "boot"]

_OF_THE_STREAM = ("mocap_loss", "y_up", "millimetres")
_Displacement = Annotated[float, Field(ge=-100, le=100)]


def _one_or_many(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


class Fault(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True):
    at: NonNegativeFloat
    fault: FaultName
    drones: Annotated[
        tuple[str, ...],
        BeforeValidator(_one_or_many, json_schema_input_type=str | int | list[str | int]),
    ] = Field((), alias="drone")
    lasts: PositiveFloat | None = Field(None, alias="for")
    since: Clock = "start"
    reads: Literal["nothing", "zero", "nan"] = "nothing"
    by: tuple[_Displacement, _Displacement, _Displacement] | None = None
    delay: NonNegativeFloat = 0.2
    loss: float = Field(0.2, ge=0, le=1)

    @model_validator(mode="after")
    def _names_its_drones(self) -> Self:
        if self.fault == "swap" and not len(self.drones) == len(set(self.drones)) == 2:
            raise ValueError("a swap needs two drones, as in `drone: [cf1, cf2]`")
        if self.fault in _OF_THE_STREAM and self.drones:
            raise ValueError(f"{self.fault} strikes the whole stream, so remove `drone`")
        if self.fault not in (*_OF_THE_STREAM, "bad_link") and not self.drones:
            raise ValueError(f"say which `drone` the {self.fault} strikes")
        return self


class Stroke(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True):
    """A hand carries a wand to a point of the room."""

    start: NonNegativeFloat = Field(alias="from")
    end: NonNegativeFloat = Field(alias="to")
    move_to: tuple[_Displacement, _Displacement, _Displacement]

    @model_validator(mode="after")
    def _takes_time(self) -> Self:
        if self.end <= self.start:
            raise ValueError("`to` must be later than `from`")
        return self


class MockSettings(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    model: Literal["fitted", "ideal"] = "fitted"
    seed: int = Field(default=0, ge=0)
    gusts: NonNegativeFloat = 0.01
    gain: float = Field(default=0.924, ge=0.2, le=2.0)
    lag: float = Field(default=0.194, ge=0.02, le=2.0)
    delay: float = Field(default=0.024, ge=0.0, le=1.0)
    link_delay: NonNegativeFloat = 0.02
    mocap_noise: NonNegativeFloat = 0.0003
    mocap_latency: NonNegativeFloat = 0.006
    dropouts: float = Field(default=0.05, ge=0, le=0.6)
    strays: float = Field(default=2.0, ge=0, le=100)
    natnet: float = Field(default=4.1, ge=2.0, le=4.2)
    flight_time: PositiveFloat = 420.0
    brushless: bool = False
    protocol: int = Field(default=12, ge=7, le=12)
    faults: list[Fault] = []
    swap_time: PositiveFloat | None = None
    switch_on: dict[str, NonNegativeFloat] = {}
    wands: dict[str, list[Stroke]] = {}

    @model_validator(mode="before")
    @classmethod
    def _ideal_is_undisturbed_unless_asked(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("model") == "ideal":
            return dict.fromkeys(("gusts", "link_delay", "mocap_noise", "mocap_latency"), 0) | given
        return given
