"""How the tests are shared out among pytest-xdist's workers.

Tests in real time mostly wait, so three workers take them in lanes while the others compute. No
more tests compute at once than there are cores, since they would only spoil each other's caches.
A worker lowers its priority once it has only computing left, so that it makes no live flight late.
"""

import fcntl
import os
import time
from itertools import cycle

import pytest

_LANES = 3
_REAL_TIME_FIXTURES = {"started", "start_lab"}
# Each of these takes seconds to make, so all the tests that use it go to one worker.
_SHARED_FLIGHTS = ("paper_flight", "short_flight")
_LOW_PRIORITY = 10
_RETRY = 0.05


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


@pytest.fixture(autouse=True)
def a_core_to_compute_on(request, tmp_path_factory):
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 0))
    # A priority cannot be raised again, so with fewer workers a later lane would suffer.
    if _in_real_time(request.node) or workers < _LANES + len(_SHARED_FLIGHTS):
        yield
        return
    os.nice(max(_LOW_PRIORITY - os.nice(0), 0))
    shared = tmp_path_factory.getbasetemp().parent
    for core in cycle(range(os.cpu_count())):
        with (shared / f"core-{core}").open("w") as claim:
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(_RETRY)
                continue
            yield
            return
