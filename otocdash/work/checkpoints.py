"""Pausing plain functions, such as a parser, that cannot be written as generators.

`sliced` runs one in a thread of its own, which moves only while the generator is being advanced, and stops at each
`checkpoint()` that finds its slice used up. Anywhere else a checkpoint does nothing.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from otocdash.work.slices import T, Work

SLICE_SECONDS = 0.01


class _Dropped(BaseException):
    """Unwinds a function whose result nobody wants."""


class _Turn:
    def __init__(self) -> None:
        self.go, self.paused = threading.Semaphore(0), threading.Semaphore(0)
        self.ends, self.dropped, self.held = 0.0, False, 0

    def take(self) -> None:
        self.go.acquire()
        if self.dropped:
            raise _Dropped
        self.ends = time.perf_counter() + SLICE_SECONDS


class _Local(threading.local):
    turn: _Turn | None = None


_local = _Local()


def checkpoint(held: int = 0) -> None:
    """`held` is roughly how many bytes the function holds."""
    if (turn := _local.turn) and time.perf_counter() > turn.ends:
        turn.held = max(turn.held, held)
        turn.paused.release()
        turn.take()


def sliced(function: Callable[..., T], *arguments: Any) -> Work[T]:
    turn, outcome = _Turn(), Future[T]()

    def run() -> None:
        _local.turn = turn
        try:
            turn.take()
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error.with_traceback(None) if turn.dropped else error)
        turn.paused.release()

    threading.Thread(target=run, name="sliced", daemon=True).start()
    try:
        while True:
            turn.go.release()
            turn.paused.acquire()
            if outcome.done():
                return outcome.result()
            yield turn.held
    finally:
        turn.dropped = True
        turn.go.release()
