"""Work that one request waits for, such as reading an upload or writing a download. It takes its turn like any job."""

import itertools
import math
import time
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeVar

from otocdash.compute.job import CallJob, Job
from otocdash.compute.limits import Limits
from otocdash.compute.scheduler import Busy, Scheduler
from otocdash.engines.interface import Cost
from otocdash.errors import InputError
from otocdash.work.checkpoints import sliced

T = TypeVar("T")
Gone = Callable[[], bool]  # whether the one who asked has left
LOOK_SECONDS = 0.25
_SEQUENCE = itertools.count()


class Errands:
    def __init__(self, scheduler: Scheduler, limits: Limits) -> None:
        self._scheduler, self._limits = scheduler, limits

    def wait_for(self, viewer: str, jobs: Sequence[Job], gone: Gone, patience: float = math.inf) -> list[Job] | None:
        """The shared jobs once they are finished; None if patience runs out. The viewer still watches them."""
        deadline, resting = time.monotonic() + patience, [job for job in jobs if job.piecemeal]
        while not gone() and time.monotonic() < deadline:
            shared = self._scheduler.watch(viewer, sequence := next(_SEQUENCE), jobs, resting) or []
            if self._scheduler.wait(viewer, sequence, partial(_finished, shared), LOOK_SECONDS) and _finished(shared):
                for job in shared:
                    if job.error:
                        raise job.refusal or InputError(job.error)
                return shared
            jobs = shared
        return None

    def run(
        self, what: str, key: Hashable, size: float, function: Callable[[], T], gone: Gone, patience: float = math.inf
    ) -> T:
        """`size` is the memory to set aside. If patience runs out, the work goes on a while for a second request."""
        job = CallJob((what, key), what, Cost(0, size), partial(sliced, function))
        job.fleeting, job.pressing = True, False
        self._limits.apply(job, what, "its size")
        viewer, finished = f"errand {next(_SEQUENCE)}", True
        try:
            shared = self.wait_for(viewer, [job], gone, patience)
            if finished := shared is not None:
                return shared[0].result  # type: ignore[attr-defined]
            raise Busy(f"The server is still at work on the {what}. Try again in a moment.")
        finally:
            if finished or gone():
                self._scheduler.forget(viewer)


def _finished(jobs: Sequence[Job]) -> bool:
    return all(job.ready if job.piecemeal else job.done for job in jobs)
