"""Long calculations as generators that pause every few milliseconds.

A script runs them straight through. A server uses the pauses to put urgent work first, and to drop
work that nobody wants any more. A pause that yields an int tells how many bytes the work holds.
"""

import time
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from otocdash.work.memory import check_memory

T = TypeVar("T")
Work = Generator[Any, None, T]


def finish(function: Callable[..., Work[T]], *arguments: Any) -> T:
    """Run `function(*arguments)` to its end and return its result."""
    work = function(*arguments)
    while True:
        try:
            held = next(work)
        except StopIteration as end:
            return end.value
        if isinstance(held, int):
            check_memory("This calculation", held)


def holding(work: Work[T], extra: int) -> Work[T]:
    """`work`, for a caller that holds `extra` bytes of its own."""
    while True:
        try:
            pause = next(work)
        except StopIteration as end:
            return end.value
        yield pause + extra if isinstance(pause, int) else pause


def watched(work: Work[T], see: Callable[[Any], object]) -> Work[T]:
    """`work`, with each of its pauses shown to `see`."""
    while True:
        try:
            pause = next(work)
        except StopIteration as end:
            return end.value
        see(pause)
        yield pause


def timed(start: Callable[[], Work[T]]) -> Work[tuple[T, float]]:
    """The result of `start()`, and the seconds that it took outside its pauses."""
    seconds, began = 0.0, time.perf_counter()
    work = start()
    while True:
        try:
            pause = next(work)
        except StopIteration as end:
            return end.value, seconds + time.perf_counter() - began
        seconds += time.perf_counter() - began
        yield pause
        began = time.perf_counter()
