"""Running work to its end on every core, or on an executor."""

import math
import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from threadpoolctl import threadpool_limits

from otocdash.work.progress import Reach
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


class _OneBlasThread:
    """While our threads fill the cores. BLAS's own would wait on each other, and slow small products tenfold."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def take(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._limits = threadpool_limits(1, "blas")

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


_BLAS = _OneBlasThread()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    _BLAS.take()
    try:
        yield
    finally:
        _BLAS.release()


def _until(stop: threading.Event, function: Callable[..., Work[T]], *arguments: Any) -> Work[T]:
    work = function(*arguments)
    while not stop.is_set():
        try:
            yield next(work)
        except StopIteration as end:
            return end.value
    raise CancelledError


def _ticking(tick: Callable[[], object], function: Callable[..., Work[T]], *arguments: Any) -> Work[T]:
    work = function(*arguments)
    while True:
        tick()
        try:
            yield next(work)
        except StopIteration as end:
            return end.value


def _next_of(queue: SimpleQueue[T], tick: Callable[[], object]) -> T:
    while True:
        tick()
        with suppress(Empty):
            return queue.get(timeout=0.2)  # on Windows, Ctrl-C does not end a wait


def finish_all(
    function: Callable[..., Work[T]],
    calls: Sequence[tuple[Any, ...]],
    executor: Executor | None,
    reach: Reach = lambda done: None,
) -> Generator[tuple[int, T], None, None]:
    """Yield (position, result) for each of `calls` as it ends. With no executor, threads use every core.

    If it is left early, as by Ctrl-C, waiting calls are cancelled, and threads stop at their next pause.
    `reach` is told often how many have ended.
    """
    if executor is None and min(len(calls), usable_cores()) <= 1:
        for position, arguments in enumerate(calls):
            yield position, finish(_ticking, partial(reach, position), function, *arguments)
        return
    pool, stop = executor or ThreadPoolExecutor(usable_cores()), threading.Event()
    start = partial(_until, stop, function) if isinstance(pool, ThreadPoolExecutor) else function
    futures: dict[Future[T], int] = {}
    ended: SimpleQueue[Future[T]] = SimpleQueue()
    if executor is None:
        _BLAS.take()
    try:
        for position, arguments in enumerate(calls):
            future = pool.submit(finish, start, *arguments)
            futures[future] = position
            future.add_done_callback(ended.put)
            while not ended.empty():
                yield futures.pop(future := ended.get()), future.result()
        while futures:
            yield futures.pop(future := _next_of(ended, partial(reach, len(calls) - len(futures)))), future.result()
    finally:
        stop.set()
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
            _BLAS.release()
