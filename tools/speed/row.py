"""A line of the benchmark's table."""

from typing import NamedTuple


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    """Empty for a figure that only explains another."""
    holds: bool = True

    def __str__(self) -> str:
        verdict = ("holds" if self.holds else "MISSED") if self.target else ""
        return f"| {self.measure} | {self.result} | {self.target} | {verdict} |"
