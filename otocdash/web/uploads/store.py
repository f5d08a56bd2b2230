"""Users' files on the server. Each is named by a hash of itself, so only someone with the file or its link finds it."""

import hashlib
import logging
import re
import threading
import uuid
from collections import OrderedDict
from functools import partial
from typing import NamedTuple

from otocdash.compute.errands import Errands, Gone
from otocdash.compute.store import Store
from otocdash.errors import InputError, shown
from otocdash.readers import parse_system
from otocdash.systems.circuit import Circuit
from otocdash.systems.model import System
from otocdash.systems.recognition.matchgates import LOOSEST
from otocdash.systems.terms import Interacting
from otocdash.web.uploads.examples import EXAMPLE_FILES

log = logging.getLogger(__name__)
KEPT_BYTES, KEPT_FILES = 400 * 10**6, 100  # of files that stay parsed in memory
PATIENCE_SECONDS = 10  # of a page whose link names a file that has to be read again
SWELLING = 20  # the memory that reading needs, for each byte of a file
OFFERED = 0.001, 0.01, LOOSEST  # tolerances
_FORMAT = b"otocdash upload 1"


class Upload(NamedTuple):
    key: str
    name: str
    data: bytes  # empty for a system that came from Python
    system: System
    tolerance: float | None = None  # for a circuit's gates
    looser: float | None = None  # a tolerance that would admit the gate that interacts

    @property
    def size(self) -> int:
        """Roughly, in memory. A small file can stand for a large system."""
        system = self.system
        return len(self.data) + (
            450 * len(system._sites) if isinstance(system, Circuit) else 8 * len(system.terms) * system.steps * system.n
        )

    @property
    def identity(self) -> str:
        """Names the dynamics, which for a circuit depend on how it was read."""
        if not isinstance(self.system, Circuit):
            return f"the file {self.key}"
        return f"the file {self.key} in {self.system.time}" + f", to {self.tolerance!r}" * (self.tolerance is not None)


class Reading(NamedTuple):
    key: str
    rows: str | None
    tolerance: float | None


def plain_name(name: str) -> str:
    """The last part of a path, with nothing that could not stand in a header or on a disk."""
    last = re.split(r"[\\/]", name)[-1]
    return "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last)[-100:].strip(" .") or "file"


def _upload(reading: Reading, name: str, data: bytes) -> Upload:
    """An interacting file is taken as it is."""
    read, looser = partial(parse_system, name, data, reading.rows, reading.tolerance), None
    try:
        system = read()
    except Interacting as fault:
        system = read(interacting=True)
        looser = next((each for each in OFFERED if each >= fault.amount and each > (reading.tolerance or 0)), None)
    return Upload(reading.key, name, data, system, reading.tolerance, looser)


class Uploads:
    """The store holds each file as it came, so that a later release reads it with its own parser."""

    def __init__(self, store: Store, errands: Errands) -> None:
        self._store, self._errands = store, errands
        self._parsed: OrderedDict[Reading, Upload] = OrderedDict()
        self._held: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def hold(self, system: System) -> Upload:
        """Serve a system from memory, for as long as this server runs."""
        key = uuid.uuid4().hex
        self._held[key] = Upload(key, f"Your {type(system).__name__}", b"", system)
        return self._held[key]

    def add(self, name: str, data: bytes, tolerance: float | None = None, gone: Gone = lambda: False) -> Upload:
        name = plain_name(name)
        record = b"\n".join([_FORMAT, name.encode(), data])
        reading = Reading(hashlib.sha256(record).hexdigest()[:32], None, tolerance)
        read = partial(self._parse, reading, name, data)
        upload = self._errands.run("upload", reading, SWELLING * len(data), read, gone)
        self._store.put(upload.key, record)
        log.info("Took the file %s: %r.", upload.key[:8], upload.system)
        return upload

    def find(self, key: str, rows: str | None = None, tolerance: float | None = None) -> Upload:
        reading = Reading(key, rows, tolerance)
        if known := self._held.get(key) or self._recall(reading):
            return known
        if key in EXAMPLE_FILES:
            return self._parse(reading, EXAMPLE_FILES[key].file_name, EXAMPLE_FILES[key].text().encode())
        record = self._store.get(key) if re.fullmatch("[0-9a-f]{32}", key) else None
        if record is None:
            raise InputError(
                f"This server does not have the link's file, {shown(key)}. Drop the file on the page again."
            )
        _, name, data = record.split(b"\n", 2)
        read = partial(self._parse, reading, name.decode(), data)
        return self._errands.run("file", reading, SWELLING * len(data), read, lambda: False, PATIENCE_SECONDS)

    def _recall(self, reading: Reading) -> Upload | None:
        with self._lock:
            if reading in self._parsed:
                self._parsed.move_to_end(reading)
            return self._parsed.get(reading)

    def _parse(self, reading: Reading, name: str, data: bytes) -> Upload:
        upload = self._recall(reading) or _upload(reading, name, data)
        with self._lock:
            self._parsed[reading] = upload
            while len(self._parsed) > KEPT_FILES or (
                len(self._parsed) > 1 and sum(kept.size for kept in self._parsed.values()) > KEPT_BYTES
            ):
                self._parsed.popitem(last=False)
        return upload
