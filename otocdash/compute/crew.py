"""The threads that take slices of work. One is always free, however long the others' slices turn out to be.

A decomposition cannot pause, and nobody has to declare that. Once every thread has been in one slice for too long, a
spare one steps in, for the jobs that do pause.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from otocdash.compute.job import Job

STUCK_SECONDS = 0.05  # in one slice
RIGID_SECONDS = 0.25  # of a core in one slice, after which a job is never given a spare thread again
MOST_SPARES = 16


class Crew:
    """`serve(is_spare)` runs in each thread. `lock` is the scheduler's, and guards this too."""

    def __init__(self, workers: int, serve: Callable[[bool], None], lock: threading.RLock) -> None:
        self._workers, self._serve, self._lock = workers, serve, lock
        self._call = threading.Condition(lock)
        self._slices: dict[int, tuple[Job, float, bool]] = {}  # by thread: its job, since when, and if it is a spare
        self.threads: list[threading.Thread] = []

    def start(self) -> None:
        for _ in range(self._workers + 1):
            self._hire()

    def _hire(self) -> None:
        index = len(self.threads)
        self.threads.append(
            threading.Thread(target=self._serve, args=(index >= self._workers,), name=f"worker-{index}", daemon=True)
        )
        self.threads[-1].start()

    def take(self, job: Job, is_spare: bool) -> None:
        self._slices[threading.get_ident()] = job, time.monotonic(), is_spare
        if len(self._slices) == len(self.threads) < self._workers + MOST_SPARES:
            self._hire()
        if len(self._slices) >= self._workers:
            self._call.notify()

    @contextmanager
    def working(self, job: Job) -> Iterator[None]:
        """Around the slice that was taken."""
        began = time.thread_time()
        try:
            yield
        finally:
            with self._lock:
                del self._slices[threading.get_ident()]
                job.rigid |= time.thread_time() - began > RIGID_SECONDS

    @property
    def is_stuck(self) -> bool:
        late, slices = time.monotonic() - STUCK_SECONDS, self._slices.values()
        return sum(not spare for *_, spare in slices) == self._workers and all(since < late for _, since, _ in slices)

    def may_spare(self, job: Job) -> bool:
        return not job.rigid and all(job is not other for other, _, _ in self._slices.values())

    def stand_by(self) -> None:
        """For a spare thread with nothing to do."""
        self._call.wait(STUCK_SECONDS / 2 if self._slices else None)

    def dismiss(self) -> None:
        self._call.notify_all()
