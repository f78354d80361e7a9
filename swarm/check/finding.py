"""What each part of the check reports."""

from dataclasses import dataclass
from enum import StrEnum

from swarm.presentation.printing import checklist_line


class Severity(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILURE = "failure"


MARKS = {Severity.OK: "ok", Severity.WARNING: "warn", Severity.FAILURE: "FAIL"}


@dataclass(frozen=True)
class Finding:
    severity: Severity
    check: str
    t: float
    """Mission time; negative before the start."""
    drones: tuple[str, ...]
    text: str
    way_out: str | None = None
    """None when all is well."""

    @classmethod
    def graded(
        cls,
        check: str,
        t: float,
        drones: tuple[str, ...],
        text: str,
        *,
        fails: bool = False,
        warns: bool = False,
        way_out: str,
    ) -> "Finding":
        severity = Severity.FAILURE if fails else Severity.WARNING if warns else Severity.OK
        return cls(severity, check, round(t, 3), drones, text, way_out if fails or warns else None)

    def line(self) -> str:
        return checklist_line(MARKS[self.severity], self.check, str(self))

    def __str__(self) -> str:
        return f"{self.text}. {self.way_out}." if self.way_out else self.text
