"""A bounded folder of bytes that may forget, but never lies, unpickles or raises."""

import logging
import os
import shutil
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

import diskcache
from diskcache.core import DBNAME, DEFAULT_SETTINGS, MODE_BINARY, MODE_RAW

log = logging.getLogger(__name__)
RETRY_SECONDS = 30  # how long to do without the disk after it fails


class _BytesOnly(diskcache.Disk):
    """Refuses entries that diskcache would unpickle, since whoever can write the folder could then run code."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> bytes:
        return super().fetch(mode, filename, value, read) if mode in (MODE_RAW, MODE_BINARY) else b""


class _Connection(sqlite3.Connection):
    """Unlike its parent, it can be referred to weakly."""


class _Database(diskcache.Cache):
    """Each thread has a connection, and diskcache can close only the caller's. Windows deletes no open file."""

    def __init__(self, folder: Path, **settings: Any) -> None:
        self._connections: WeakSet[_Connection] = WeakSet()
        try:
            super().__init__(str(folder), **settings)
        except Exception:
            self.close_all()
            raise

    @property
    def _con(self) -> sqlite3.Connection:
        if getattr(self._local, "con", None) is None or self._local.pid != os.getpid():
            options: dict[str, Any] = {"isolation_level": None, "check_same_thread": False, "factory": _Connection}
            connection = sqlite3.connect(Path(self.directory, DBNAME), self._timeout, **options)
            self._connections.add(connection)
            self._local.con, self._local.pid = connection, os.getpid()
            for name in ("synchronous", "cache_size", "mmap_size"):  # those that last only as long as a connection
                self.reset(f"sqlite_{name}", DEFAULT_SETTINGS[f"sqlite_{name}"], update=False)
        return self._local.con

    def close_all(self) -> None:
        for connection in list(self._connections):
            connection.close()


def _checksum(key: str, value: bytes | memoryview) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)


class Store:
    """Checksummed values under string keys, the least recently used giving way past `size_limit` bytes."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self.folder, self.size_limit = folder, size_limit
        self._cache: _Database | None = None
        self._resting_until = {"read": 0.0, "write": 0.0}
        self._lock = threading.Condition()
        self._users, self._discards, self._discarding = 0, 0, False

    def get(self, key: str) -> bytes | None:
        stored = self._attempt("read", lambda cache: cache.get(key))
        if stored is None:
            return None
        if isinstance(stored, bytes) and stored[:4] == _checksum(key, memoryview(stored)[4:]):
            return stored[4:]
        log.warning("A damaged entry in %s was discarded, and will be recomputed.", self.folder)
        self._attempt("write", lambda cache: cache.delete(key))
        return None

    def put(self, key: str, value: bytes) -> None:
        if len(value) < self.size_limit // 2:  # anything larger would push out all the rest
            self._attempt("write", lambda cache: self._set(cache, key, _checksum(key, value) + value))

    def _set(self, cache: diskcache.Cache, key: str, value: bytes) -> None:
        cache.set(key, value)
        if cache.volume() > self.size_limit:  # `set` evicts ten entries at most, however small they are
            cache.cull()
        if key not in cache:  # and ten at once, however large, which can take the new one too
            cache.set(key, value)

    def usage(self) -> tuple[int, int]:
        """(entries, bytes)"""
        return self._attempt("read", lambda cache: (len(cache), cache.volume())) or (0, 0)

    def clear(self) -> None:
        self._attempt("write", lambda cache: cache.clear(retry=True))

    @contextmanager
    def _opened(self) -> Iterator[diskcache.Cache]:
        with self._lock:
            self._lock.wait_for(lambda: not self._discarding)
            if self._cache is None:
                self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.folder.mkdir(mode=0o700, exist_ok=True)
                settings = {"size_limit": self.size_limit, "eviction_policy": "least-recently-used"}
                self._cache = _Database(self.folder, timeout=2, disk=_BytesOnly, **settings)
            self._users += 1
        try:
            yield self._cache
        finally:
            with self._lock:
                self._users -= 1
                self._lock.notify_all()

    def _attempt(self, kind: str, action: Callable[[diskcache.Cache], Any]) -> Any:
        if time.monotonic() < self._resting_until[kind]:
            return None
        discards = self._discards
        try:
            with self._opened() as cache:
                return action(cache)
        except Exception as error:  # whatever the disk does, the work goes on without it
            corrupt = type(error) is sqlite3.DatabaseError
            if corrupt and self._discard(discards):
                log.warning("The cache database in %s was corrupt (%s); starting a new one.", self.folder, error)
            else:
                self._resting_until[kind] = time.monotonic() + RETRY_SECONDS
                log.warning("Cannot %s the cache in %s (%r); carrying on uncached.", kind, self.folder, error)
            return None

    def _discard(self, discards: int) -> bool:
        with self._lock:
            if self._discarding or discards != self._discards:  # another thread met the same fault first
                return True
            self._discarding = True
            try:
                self._lock.wait_for(lambda: not self._users)
                if self._cache is not None:
                    self._cache.close_all()
                self._cache = None
                shutil.rmtree(self.folder, ignore_errors=True)
            finally:
                self._discarding, self._discards = False, discards + 1
                self._lock.notify_all()
            return not self.folder.exists()
