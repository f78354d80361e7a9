"""The `mock` section of a mission."""

from typing import Any, Literal

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveFloat, model_validator


class MockSettings(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    model: Literal["fitted", "ideal"] = "fitted"
    seed: int = Field(default=0, ge=0)
    gusts: NonNegativeFloat = 0.01
    link_delay: NonNegativeFloat = 0.02
    mocap_noise: NonNegativeFloat = 0.0003
    mocap_latency: NonNegativeFloat = 0.006
    flight_time: PositiveFloat = 420.0
    brushless: bool = False
    protocol: int = Field(default=12, ge=7, le=12)

    @model_validator(mode="before")
    @classmethod
    def _ideal_is_undisturbed_unless_asked(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("model") == "ideal":
            return dict.fromkeys(("gusts", "link_delay", "mocap_noise", "mocap_latency"), 0) | given
        return given
