"""Lines for the terminal: messages on standard error, and results on standard output."""

import sys

from swarm.presentation.plain_text import printable


def tell(text: str) -> None:
    """Standard output is kept for results."""
    print(printable(text), file=sys.stderr, flush=True)


def show(*lines: str) -> None:
    print(printable("\n".join(lines)), flush=True)


def checklist_line(mark: str, check: str, text: str) -> str:
    return f"{mark:<6}{check:<15}{text}"
