"""Long calculations as generators that pause every few milliseconds.

A script runs them straight through. A server uses the pauses to put urgent work first, and to drop
work that nobody wants any more.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

T = TypeVar("T")
Work = Generator[Any, None, T]


def finish(function: Callable[..., Work[T]], *arguments: Any) -> T:
    """Run `function(*arguments)` to its end and return its result."""
    work = function(*arguments)
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
