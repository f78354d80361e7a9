"""What a command or a script may choose about any kind of flight."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class FlightOptions:
    mission: Path
    headless: bool
    log: Path | None
    law: str | Callable[..., Any] | None
    overwrite: bool
    seed: int | None = None
    without: tuple[str, ...] = ()
    script: Callable[..., object] | None = None
    wait: bool = False
