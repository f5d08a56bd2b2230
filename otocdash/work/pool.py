"""Running work to its end on every core, or on an executor."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from otocdash.work.slices import T, Work, finish


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, counting its affinity and a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / name).read_text() for name in names).split())
        except (OSError, ValueError):  # no such controller, or a quota of "max"
            continue
        if quota > 0:
            return min(cores, math.ceil(quota / period))
    return cores


def finish_all(
    function: Callable[..., Work[T]], calls: Sequence[tuple[Any, ...]], executor: Executor | None
) -> Iterator[tuple[int, T]]:
    """Yield (position, result) for each of `calls` as it ends. With no executor, threads use every core."""
    if executor is None and min(len(calls), usable_cores()) <= 1:
        yield from enumerate(finish(function, *arguments) for arguments in calls)
        return
    with ExitStack() as cleanup:
        pool = executor or cleanup.enter_context(ThreadPoolExecutor(usable_cores()))
        futures = {pool.submit(finish, function, *arguments): i for i, arguments in enumerate(calls)}
        cleanup.callback(lambda: [future.cancel() for future in futures])
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
