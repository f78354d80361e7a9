"""Many flights on every core."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from typing import TypeVar

Given = TypeVar("Given")
Result = TypeVar("Result")


def in_parallel(function: Callable[[Given], Result], given: Iterable[Given]) -> Iterator[Result]:
    return _pool().map(function, given)


@cache
def _pool() -> ProcessPoolExecutor:
    # A linear algebra library's threads would only fight the other workers for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return ProcessPoolExecutor(mp_context=get_context("spawn"))
