"""Shares the cores among jobs, a few milliseconds at a time.

First pictures come first, then better averages, then sweeps. Within each rank, the next slice goes to
the job that has had the least time so far, so a new slider position is served at once and a huge job
holds up nobody. Sweeps have a share of their own, which goes first to those that most people watch.
A job runs only while some viewer watches it, and is stopped once it has used its allowance.
"""

import logging
import math
import threading
import time
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from otocdash.compute.crew import Crew
from otocdash.compute.job import Job, Task
from otocdash.errors import InputError

log = logging.getLogger(__name__)
LEASE_SECONDS = 15  # a viewer that is silent for this long has gone
IDLE_BYTES, IDLE_JOBS = 150 * 10**6, 200  # unwatched jobs kept in memory
BACKGROUND_SHARE, MOST_OWED_SECONDS = 0.25, 0.5  # of the time that first pictures leave, when several pages are open
NOTABLE_BYTES = 5 * 10**7
CLOSING_SECONDS = 0.5
PAGES_A_WORKER = 8
QUICK_SECONDS = 0.1
ATTEMPTS = 2
COURTESY_SECONDS, STARTING_SECONDS = 0.5, 2.0
FIRST_PICTURE_SECONDS = 1.0  # a job that needs more than this for one loses its head start


class Busy(Exception):
    """The server has all the work that it will take."""


@dataclass
class _Viewer:
    jobs: dict[Hashable, bool] = field(default_factory=dict)  # key: whether it is to run
    sequence: int = -1
    expires: float = 0.0
    news: threading.Event = field(default_factory=threading.Event)


def _is_first_picture(job: Job) -> bool:
    return job.pressing and not job.background and job.seconds <= FIRST_PICTURE_SECONDS and not job.ready


def _clock(job: Job) -> float:
    """Waiting for a core is not charged. A job that is not pressing may run in a thread of its own."""
    return time.thread_time() if job.pressing else time.perf_counter()


def _rank(job: Job, viewers: int, owed: bool) -> tuple[float, ...]:
    """`owed` says whether the background has had less than its share."""
    if job.background:
        return 0.5 if owed else 2, not job.blank, job.seconds / max(1, viewers) ** 2
    if _is_first_picture(job) and (job.resumable or not job.started):
        # Short ones go in the order of their coming, or a stream of new ones would starve them
        return 0, job.seconds // QUICK_SECONDS
    return 1, job.seconds


class Scheduler:
    def __init__(self, workers: int, max_jobs: int = 400, max_bytes: float = 8e9) -> None:
        self.compiling: Callable[[], bool] = lambda: False  # a wait for the compiler is no job's fault
        self.workers, self._max_jobs, self._max_bytes = workers, max_jobs, max_bytes
        self._lock = threading.Condition(lock := threading.RLock())
        self._viewers: dict[str, _Viewer] = {}
        self._watched: dict[Hashable, Job] = {}
        self._wanted: Counter[Hashable] = Counter()  # how many viewers want each job to run
        self._fresh: list[Job] = []  # those that may still lack their first picture
        self._owed = 0.0  # seconds, to the background
        self._pages = 0
        self._idle: OrderedDict[Hashable, Job] = OrderedDict()
        self._first_expiry = math.inf
        self._closed = False
        self._sweeps_rest_until = 0.0
        self._crew = Crew(workers, self._serve, lock)
        self._crew.start()

    def watch(self, viewer: str, sequence: int, jobs: Sequence[Job], paused: Iterable[Job] = ()) -> list[Job] | None:
        """Replace all that `viewer` waits for, and return the shared job that stands for each of `jobs`.

        Returns None if the viewer has already sent a later `sequence`.
        """
        with self._lock:
            self._review_if_due()
            record = self._viewers.get(viewer, _Viewer())
            if sequence < record.sequence:
                return None
            known: dict[Hashable, Job] = {}
            for job in jobs:
                known.setdefault(job.key, self._watched.get(job.key) or self._idle.get(job.key) or job)
            self._admit(viewer, known)
            if record.jobs and record.jobs.keys() != known.keys() and self._pages == 1:
                # A lone viewer is probably on this machine, and their browser needs a core to draw the change.
                self._sweeps_rest_until = time.monotonic() + COURTESY_SECONDS
            elif not self._viewers:  # and to start up, until it asks again
                self._sweeps_rest_until = time.monotonic() + STARTING_SECONDS
            elif record.jobs and self._pages == 1:
                self._sweeps_rest_until = min(self._sweeps_rest_until, time.monotonic() + COURTESY_SECONDS / 2)
            record.news.set()  # ends the viewer's earlier wait
            resting = {job.key for job in paused}
            running = {key: key not in resting for key in known}
            self._viewers[viewer] = _Viewer(running, sequence, time.monotonic() + LEASE_SECONDS)
            for key, job in known.items():
                self._idle.pop(key, None)
                if key not in self._watched:
                    self._fresh.append(job)
                self._watched[key] = job
            self._review()
            self._lock.notify_all()
            return [known[job.key] for job in jobs]

    def wait(self, viewer: str, sequence: int, until: Callable[[], bool], timeout: float) -> bool:
        """Wait for `until()` or the timeout. Returns False if the viewer has moved on meanwhile."""
        deadline = time.monotonic() + timeout
        while True:
            with self._lock:
                record = self._viewers.get(viewer)
                if record is None or record.sequence != sequence:
                    return False
                record.news.clear()
                if until() or time.monotonic() >= deadline:
                    return True
            record.news.wait(deadline - time.monotonic())

    def drop_lanes(self, page: str) -> None:
        """End the waits of the viewers named page/…, whose work the page has no more use for."""
        with self._lock:
            for name in [name for name in self._viewers if name.startswith(f"{page}/")]:
                self._viewers.pop(name).news.set()

    def forget(self, viewer: str) -> None:
        with self._lock:
            self._viewers.pop(viewer, None)
            self._review()

    def unfinished(self) -> int:
        """How many jobs other than sweeps are being worked on."""
        with self._lock:
            return sum(not (job.done or job.background) for job in map(self._watched.__getitem__, self._wanted))

    def crowding(self) -> float:
        """Above 1 when there is more to do, or there are more pages to tell, than the workers can keep up with."""
        return max(self.unfinished(), self._pages / PAGES_A_WORKER) / self.workers

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._viewers:
                self._viewers.popitem()[1].news.set()
            self._lock.notify_all()
            self._crew.dismiss()
        deadline = time.monotonic() + CLOSING_SECONDS
        for thread in self._crew.threads:
            thread.join(max(0, deadline - time.monotonic()))

    def _admit(self, viewer: str, jobs: dict[Hashable, Job]) -> None:
        if all(job.done or key in self._watched for key, job in jobs.items()):
            return
        others = {
            key: self._watched[key] for name, record in self._viewers.items() if name != viewer for key in record.jobs
        }
        everything = list((others | jobs).values())
        count = sum(not job.done for job in everything)
        memory = sum(job.size if job.done else max(job.cost.bytes, job.size) for job in everything)
        alone = all(job.done for job in others.values())  # one page's own jobs never make it wait for ever
        if (count > self._max_jobs and not alone) or memory > self._max_bytes:
            log.warning("Busy: refused work with %d jobs needing %.1f GB.", count, memory / 1e9)
            raise Busy("The server is busy with other people's work. This page will try again by itself.")

    def _review_if_due(self) -> None:
        if time.monotonic() > self._first_expiry:
            self._review()

    def _review(self) -> None:
        """Forget viewers that have gone, and set aside the jobs that nobody watches."""
        now = time.monotonic()
        self._viewers = {name: record for name, record in self._viewers.items() if record.expires > now}
        self._first_expiry = min((record.expires for record in self._viewers.values()), default=math.inf)
        watched = {key for record in self._viewers.values() for key in record.jobs}
        self._wanted = Counter(key for record in self._viewers.values() for key, run in record.jobs.items() if run)
        self._pages = len({name.partition("/")[0] for name in self._viewers})
        dropped = [self._watched.pop(key) for key in self._watched.keys() - watched]
        for job in dropped:
            self._rewind_resting(job)
            if job.fleeting:
                job.abandon()
            elif job.error is None:
                self._idle[job.key] = job
        if dropped:
            size = sum(job.size for job in self._idle.values())
            while size > IDLE_BYTES or len(self._idle) > IDLE_JOBS:
                _, oldest = self._idle.popitem(last=False)
                size -= oldest.size
                oldest.abandon()

    def _rewind_resting(self, job: Job) -> None:
        for task in [task for task in reversed(job.started) if task in job.resumable or task.away]:
            self._rewind(job, task)
        job.resumable.clear()

    def _rewind(self, job: Job, task: Task) -> None:
        work, task.work, task.held, task.away = task.work, None, 0, None
        job.started.remove(task)
        if not job.stopped:
            job.waiting.appendleft(task)
        if work:
            work.close()  # frees its arrays, and cancels what it waits for

    def _stop(self, job: Job, reason: str) -> None:
        job.error, job.stopped = reason, True
        job.waiting.clear()
        self._rewind_resting(job)
        log.warning("The %s was stopped after %.0f core-seconds: %s", job.label, job.seconds, reason)

    def _can_run(self, job: Job) -> bool:
        if job.resumable:
            return job.key in self._wanted or job.resumable[0].restores
        if not job.waiting or not job.has_room(self.workers) or any(t.restores for t in job.started):
            return False
        return job.key in self._wanted or job.waiting[0].restores

    def _next_job(self, is_spare: bool) -> Job | None:
        def can_run(job: Job) -> bool:
            return self._can_run(job) and (not is_spare or self._crew.may_spare(job))

        owed = self._owed > 0 and self._pages > 1
        self._fresh = [job for job in self._fresh if _is_first_picture(job) and self._watched.get(job.key) is job]
        # A first picture needs one task; its later ones only improve the average.
        runnable = [job for job in self._fresh if (job.resumable or not job.started) and can_run(job)]
        jobs = runnable or filter(can_run, self._watched.values())
        return min(jobs, key=lambda job: _rank(job, self._wanted[job.key], owed), default=None)

    def _take(self, is_spare: bool) -> tuple[Job, Task] | None:
        with self._lock:
            while not self._closed:
                self._review_if_due()
                # While the kernels compile, every job waits for them, and a spare thread would only wait too.
                is_needed = not is_spare or (self._crew.is_stuck and not self.compiling())
                job, rest = self._next_job(is_spare) if is_needed else None, self._sweeps_rest_until - time.monotonic()
                if job is None or (job.background and job.ready and rest > 0):
                    self._crew.stand_by() if is_spare else self._lock.wait(rest if job else LEASE_SECONDS)
                    continue
                self._crew.take(job, is_spare)
                if not job.resumable:
                    job.started.append(job.waiting.popleft())
                    return job, job.started[-1]
                return job, job.resumable.popleft()
            return None

    def _serve(self, is_spare: bool) -> None:
        while self._run_slice(is_spare):
            pass

    def _run_slice(self, is_spare: bool) -> bool:
        taken = self._take(is_spare)
        if taken is None:
            return False
        job, task = taken
        began, pressing = _clock(job), _is_first_picture(job)
        try:
            with self._crew.working(job):
                task.work = task.work or task.start()
                pause = next(task.work)
        except BaseException as error:  # even SystemExit: a worker outlives any task
            self._charge(job, began, pressing)
            self._end(job, task, None if isinstance(error, StopIteration) else error)
        else:
            self._charge(job, began, pressing)
            self._pause(job, task, pause)
        return True

    def _charge(self, job: Job, began: float, pressing: bool) -> None:
        used = 0.0 if self.compiling() else _clock(job) - began
        job.seconds += used
        if not pressing:
            self._owed = min(
                MOST_OWED_SECONDS, max(-MOST_OWED_SECONDS, self._owed + used * (BACKGROUND_SHARE - job.background))
            )

    def _pause(self, job: Job, task: Task, pause: object) -> None:
        with self._lock:
            task.held = pause if isinstance(pause, int) else task.held
            job.peak, crowding = max(job.peak, task.held), self._crowds_out(job, task)
            gives_way = task is not job.started[0] and bool(crowding or job.is_overfull)
            if crowding and len(job.started) > 1:
                job.width, crowding = max(1, len(job.started) - 1), ""
            if not job.stopped and (reason := job.excess or crowding):
                self._stop(job, reason)
            if job.stopped or gives_way or self._watched.get(job.key) is not job:
                self._rewind(job, task)
                self._tell(job)
            elif isinstance(pause, Future):
                task.away = pause
                pause.add_done_callback(lambda _: self._return(job, task, pause))
            else:
                self._resume(job, task)

    def _crowds_out(self, job: Job, task: Task) -> str:
        """When all jobs together outgrow the server's memory, the one that holds most has to go."""
        if task.held < NOTABLE_BYTES:
            return ""
        held = {each: each.size + sum(part.held for part in each.started) for each in self._watched.values()}
        largest = sum(held.values()) > self._max_bytes and held.get(job) == max(held.values())
        return (
            "The server ran short of memory, and stopped the largest job, which was this one. Try again later."
            * largest
        )

    def _return(self, job: Job, task: Task, future: Future[Any]) -> None:
        with self._lock:
            if task.away is future:
                task.away = None
                self._resume(job, task)

    def _resume(self, job: Job, task: Task) -> None:
        job.resumable = deque(sorted([*job.resumable, task], key=job.started.index))  # the oldest ends first
        self._lock.notify()

    def _tell(self, job: Job) -> None:
        for record in self._viewers.values():
            if job.key in record.jobs:
                record.news.set()

    def _end(self, job: Job, task: Task, error: BaseException | None) -> None:
        if isinstance(error, MemoryError):  # another try would take as much again
            error = InputError("The server ran out of memory for this. Reduce n, the horizon or the realizations.")
        with self._lock:
            task.attempts += error is not None
            if error is not None and task.attempts < ATTEMPTS and not isinstance(error, InputError):
                log.warning("A task of %s failed with %r; trying it again.", job.label, error)
                self._rewind(job, task)
            else:
                job.started.remove(task)
                if isinstance(error, InputError):
                    job.error, job.refusal = str(error), error
                    log.log(
                        logging.DEBUG if job.fleeting else logging.WARNING,
                        "A task of %s was refused: %s",
                        job.label,
                        error,
                    )
                elif error is not None:
                    job.error = f"Part of the {job.label} failed ({type(error).__name__}); the log says why."
                    log.error("A task of %s failed again, and was given up.", job.label, exc_info=error)
            if not job.done and not job.stopped and job.excess:
                self._stop(job, job.excess)
            if job.done and not job.fleeting and not job.stopped:
                log.info("Finished %s in %.2f core-seconds.", job.label, job.seconds)
            if job.done or not job.background or task.restores:  # a page looks at a filling sweep at its own pace
                self._tell(job)
            self._lock.notify_all()
