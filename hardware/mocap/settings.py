"""The `mocap` section of a mission."""

from typing import Literal

from pydantic import BaseModel, Field


class MocapSettings(BaseModel, frozen=True, extra="forbid"):
    system: Literal["optitrack"] = "optitrack"
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=1510, ge=1, le=65535)
    orientation: bool = True
