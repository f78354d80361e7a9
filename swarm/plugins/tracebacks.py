"""Saying where in a user's own code an exception came from."""

import sys
import traceback
from pathlib import Path

from swarm.errors import SwarmError

_LIBRARIES = (str(Path(__file__).parents[1]), sys.prefix, sys.base_prefix, "<")


def described(error: BaseException) -> str:
    """One line, with the last place in the user's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
    place = f"{own[-1].filename}:{own[-1].lineno}: " if own else ""
    kind = "" if isinstance(error, SwarmError) else f"{type(error).__name__}: "
    return f"{place}{kind}{error}".rstrip(". :")
