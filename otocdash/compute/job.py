"""A job: one result that people wait for, made by tasks that can be paused."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from otocdash.engines.interface import Cost, Sofar
from otocdash.work.slices import Work


class Allowance(NamedTuple):
    """What a job may use, and what it is told on passing each."""

    seconds: float = math.inf
    bytes: float = math.inf
    too_long: str = ""
    too_large: str = ""


@dataclass(eq=False)
class Task:
    start: Callable[[], Work[None]]
    restores: bool = False  # reads the cache before any other task starts, even while the job is paused
    work: Work[None] | None = None
    attempts: int = 0
    away: Future[Any] | None = None  # what it waits for on another machine
    held: int = 0  # bytes, as its last pause gave them


class Job:
    """Tasks write their results into the job. All else is the scheduler's, and changes only under its lock."""

    background = False  # runs only when no other kind of job can
    pressing = True  # whether someone stares at a blank until it is ready
    allowance = Allowance()
    piecemeal = False  # whether what it has so far may be downloaded
    fleeting = False  # neither kept nor logged once nobody watches it
    cached = True  # whether its results go to the disk
    width: int | None = None  # how many tasks may be under way; by default, one for each worker

    def __init__(self, key: Hashable, label: str, cost: Cost, tasks: Iterable[Task]) -> None:
        self.key, self.label, self.cost = key, label, cost
        self.waiting = deque(tasks)
        self.started: list[Task] = []
        self.resumable: deque[Task] = deque()
        self.seconds = 0.0
        self.error: str | None = None
        self.refusal: ValueError | None = None  # the error, if it was one of bad input
        self.stopped = False  # for passing its allowance
        self.rigid = False  # whether a slice of it has failed to pause
        self.peak = 0  # the most bytes that one task has held

    def abandon(self) -> None:
        """Tasks refer back to their job, which would keep its arrays until the next full garbage collection."""
        self.error = f"The {self.label} was dropped."
        self.waiting.clear()

    @property
    def done(self) -> bool:
        return not self.waiting and not self.started

    @property
    def ready(self) -> bool:
        """Whether there is something to show."""
        return self.done

    @property
    def blank(self) -> bool:
        """Whether parts of it have no value yet, however rough."""
        return not self.ready

    @property
    def excess(self) -> str:
        """Why it has to stop, if it has."""
        if self.seconds > self.allowance.seconds:
            return self.allowance.too_long
        held = max((task.held for task in self.started), default=0)
        return self.allowance.too_large if held and held + self.size > self.allowance.bytes else ""

    @property
    def is_overfull(self) -> bool:
        """Whether its tasks together hold too much, so that the later ones must give way."""
        return sum(task.held for task in self.started) + self.size > self.allowance.bytes

    def has_room(self, workers: int) -> bool:
        """For one more task. More cores never lower the size that fits: fewer tasks run at once."""
        count = len(self.started) + 1
        fits = count == 1 or count * (self.peak or self.cost.bytes) + self.size <= self.allowance.bytes
        return fits and count <= (self.width or workers)

    @property
    def size(self) -> int:
        """The bytes that its results hold, roughly."""
        return 10**6


class GrowingJob(Job):
    """One whose first realization may be shown row by row."""

    sofar: Sofar | None = None

    def _see(self, pause: object) -> None:
        """A task that starts again leaves the picture as it was, until it has caught up."""
        if isinstance(pause, Sofar) and pause.rows > (self.sofar.rows if self.sofar else 1):
            self.sofar = pause


class CallJob(Job):
    """The result of one function."""

    cached = False
    result: Any = None

    def __init__(self, key: Hashable, label: str, cost: Cost, work: Callable[[], Work[Any]]) -> None:
        def call() -> Work[None]:
            self.result = yield from work()

        super().__init__(key, label, cost, [Task(call)])
