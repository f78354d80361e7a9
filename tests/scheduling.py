"""How the tests are shared out among pytest-xdist's workers.

Tests in real time mostly wait, so three workers take them while the others compute. A worker
lowers its priority once it has only computing left, so that it never makes a live flight late.
"""

import os
from itertools import cycle

import pytest

_LANES = 3
_REAL_TIME_FIXTURES = {"started", "start_lab"}
# Each of these takes seconds to make, so all the tests that use it go to one worker.
_SHARED_FLIGHTS = ("paper_flight", "short_flight")
_LOW_PRIORITY = 10


def _in_real_time(item):
    return item.get_closest_marker("real_time") or _REAL_TIME_FIXTURES & set(item.fixturenames)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """xdist hands out the largest groups first, so the lanes start at once."""
    lanes = cycle(range(_LANES))
    for item in items:
        if _in_real_time(item):
            item.add_marker(pytest.mark.xdist_group(f"real-time-{next(lanes)}"))
        elif flights := [name for name in _SHARED_FLIGHTS if name in item.fixturenames]:
            item.add_marker(pytest.mark.xdist_group(flights[0]))


def pytest_runtest_setup(item):
    """A priority cannot be raised again, so it is lowered only if each lane has its own worker."""
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 0))
    spare_workers = workers >= _LANES + len(_SHARED_FLIGHTS)
    if spare_workers and not _in_real_time(item) and hasattr(os, "nice"):
        os.nice(max(_LOW_PRIORITY - os.nice(0), 0))
