"""A bounded folder of bytes that may forget, but never lies, unpickles or raises."""

import logging
import shutil
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import diskcache
from diskcache.core import MODE_BINARY, MODE_RAW

log = logging.getLogger(__name__)
RETRY_SECONDS = 30  # how long to do without the disk after it fails


class _BytesOnly(diskcache.Disk):
    """Refuses entries that diskcache would unpickle, since whoever can write the folder could then run code."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> bytes:
        return super().fetch(mode, filename, value, read) if mode in (MODE_RAW, MODE_BINARY) else b""


def _checksum(key: str, value: bytes | memoryview) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)


class Store:
    """Checksummed values under string keys, the least recently used giving way past `size_limit` bytes."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self.folder, self.size_limit = folder, size_limit
        self._cache: diskcache.Cache | None = None
        self._resting_until = {"read": 0.0, "write": 0.0}
        self._lock = threading.Lock()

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

    def _opened(self) -> diskcache.Cache:
        with self._lock:
            if self._cache is None:
                self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.folder.mkdir(mode=0o700, exist_ok=True)
                settings = {"size_limit": self.size_limit, "eviction_policy": "least-recently-used"}
                self._cache = diskcache.Cache(str(self.folder), timeout=2, disk=_BytesOnly, **settings)
            return self._cache

    def _attempt(self, kind: str, action: Callable[[diskcache.Cache], Any]) -> Any:
        if time.monotonic() < self._resting_until[kind]:
            return None
        try:
            return action(self._opened())
        except Exception as error:  # whatever the disk does, the work goes on without it
            corrupt = type(error) is sqlite3.DatabaseError
            if corrupt and self._discard():
                log.warning("The cache database in %s was corrupt (%s); starting a new one.", self.folder, error)
            else:
                self._resting_until[kind] = time.monotonic() + RETRY_SECONDS
                log.warning("Cannot %s the cache in %s (%r); carrying on uncached.", kind, self.folder, error)
            return None

    def _discard(self) -> bool:
        with self._lock:
            self._cache = None
            shutil.rmtree(self.folder, ignore_errors=True)
            return not self.folder.exists()
