"""A job: one result that people wait for, made by tasks that can be paused."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from otocdash.compute.limits import Cost
from otocdash.work.slices import Work


@dataclass(eq=False)
class Task:
    start: Callable[[], Work[None]]
    restores: bool = False  # reads the cache before any other task starts, even while the job is paused
    work: Work[None] | None = None
    attempts: int = 0


class Job:
    """Tasks write their results into the job. All else is the scheduler's, and changes only under its lock."""

    background = False  # runs only when no other kind of job can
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
    def size(self) -> int:
        """The bytes that its results hold, roughly."""
        return 10**6


class CallJob(Job):
    """The result of one function."""

    cached = False
    result: Any = None

    def __init__(self, key: Hashable, label: str, cost: Cost, work: Callable[[], Work[Any]]) -> None:
        def call() -> Work[None]:
            self.result = yield from work()

        super().__init__(key, label, cost, [Task(call)])
