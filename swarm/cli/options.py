"""The flags that every kind of flight shares."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class FlightOptions:
    mission: Path
    headless: bool
    log: Path | None
    law: str | None
    json: bool
    overwrite: bool
    seed: int | None = None
    without: tuple[str, ...] = ()
