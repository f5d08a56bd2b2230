"""Keeping a connection, a thread and a file descriptor free for the next visitor."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from waitress.channel import HTTPChannel

from otocdash.compute.scheduler import Scheduler

THREADS = 256
CONNECTIONS = 400 if sys.platform == "win32" else 1000  # Windows can watch only 512 sockets
WANTED_DESCRIPTORS = 8192
GRACE_SECONDS = 0.05  # for a new connection to send its request
_RESERVED = 48
_FOR_A_THREAD = 7  # two for each of the cache's three databases, and the file that it reads
_FOR_A_CONNECTION = 2  # its socket, and a file for a large body


def descriptors() -> int:
    """How many files the process may open, after asking for more."""
    if sys.platform == "win32":
        return WANTED_DESCRIPTORS
    import resource

    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, allowed = (WANTED_DESCRIPTORS if limit == resource.RLIM_INFINITY else limit for limit in limits)
    if soft < (wanted := min(allowed, WANTED_DESCRIPTORS)):
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, limits[1]))
            return wanted
    return soft


@dataclass(frozen=True)
class Capacity:
    threads: int = THREADS
    connections: int = CONNECTIONS

    @classmethod
    def within(cls, descriptors: int, workers: int) -> "Capacity":
        half = (descriptors - _RESERVED - workers * _FOR_A_THREAD) // 2
        return cls(min(THREADS, max(4, half // _FOR_A_THREAD)), min(CONNECTIONS, max(16, half // _FOR_A_CONNECTION)))

    @property
    def seats(self) -> int:
        """The threads that may be held waiting."""
        return self.threads * 3 // 4


def make_room(sockets: dict[int, Any], limit: int) -> bool:
    """Close the connections idle longest until one more fits. Returns whether it does."""
    if len(sockets) >= limit:
        before = time.time() - GRACE_SECONDS
        channels = (each for each in list(sockets.values()) if isinstance(each, HTTPChannel))
        idle = [channel for channel in channels if not channel.requests and channel.creation_time < before]
        for channel in sorted(idle, key=lambda each: each.last_activity)[: len(sockets) - limit + 1]:
            channel.handle_close()
    return len(sockets) < limit


class WaitingRoom:
    """Counts the requests that are held until there is news."""

    def __init__(self, seats: int) -> None:
        self.seats = seats
        self._present = 0
        self._lock = threading.Lock()

    @contextmanager
    def seat(self) -> Iterator[bool]:
        """Whether this request may wait."""
        with self._lock:
            seated = self._present < self.seats
            self._present += seated
        try:
            yield seated
        finally:
            with self._lock:
                self._present -= seated

    def wait(self, scheduler: Scheduler, viewer: str, sequence: int, until: Callable[[], bool], seconds: float) -> bool:
        """`Scheduler.wait`, which takes no time if there is no seat."""
        with self.seat() as seated:
            return scheduler.wait(viewer, sequence, until, seconds if seated else 0)


WAITING = WaitingRoom(Capacity().seats)  # one for the process, as the threads are
