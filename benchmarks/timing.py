"""Timing and reporting, shared by the benchmarks."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


def seconds(function: Callable[[], object]) -> float:
    started = time.perf_counter()
    function()
    return time.perf_counter() - started


def best_times(*functions: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time of each function. They take turns, so that a noisy moment hits them alike."""
    times = [[seconds(function) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Confine this thread and its children to `count` cores (Linux), and BLAS to one thread."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        with threadpool_limits(1):
            yield
    finally:
        os.sched_setaffinity(0, allowed)


def report(what: str, found: str, target: str = "", met: bool | None = None) -> None:
    print(f"{what:<52} {found:<34} {target} {'' if met is None else 'ok' if met else 'MISSED'}", flush=True)
