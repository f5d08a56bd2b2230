"""The settings of a server. Each is a flag, and a variable OTOCDASH_NAME that the flag overrides."""

import dataclasses
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from otocdash.compute.limits import Limits
from otocdash.errors import InputError, number_from_text, shown
from otocdash.work.pool import usable_cores

Reader = Callable[[str, str], Any]


def _between(low: float, high: float, *, whole: bool = False) -> Reader:
    return lambda name, text: number_from_text(name, text, low, high, whole=whole)


def _prefix(name: str, text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError(f"{name} must be a path of letters, digits and dashes, such as /otoc/; got {shown(text)}.")
    return "/" + "".join(f"{part}/" for part in parts)


def _setting(default: Any, help: str, read: Reader = lambda name, text: text.strip(), *, secret: bool = False) -> Any:
    factory = default if callable(default) else lambda: default
    return dataclasses.field(default_factory=factory, repr=not secret, metadata={"help": help, "read": read})


@dataclass(frozen=True)
class Settings:
    host: str = _setting("127.0.0.1", "address to listen on")
    port: int = _setting(8050, "port to listen on; 0 picks a free one", _between(0, 65535, whole=True))
    cache_dir: Path = _setting(
        lambda: user_cache_path("otocdash"), "folder of the cache", lambda name, text: Path(text).expanduser()
    )
    cache_gb: float = _setting(4.0, "size of the cache, in GB", _between(0.01, 1e6))
    workers: int = _setting(usable_cores, "threads that compute", _between(1, 1024, whole=True))
    max_seconds: float = _setting(1800.0, "most core-seconds for one light cone or simulation", _between(0.01, 1e9))
    max_sweep_hours: float = _setting(100.0, "most core-hours for one phase diagram", _between(1e-6, 1e9))
    max_memory_gb: float = _setting(
        2.0, "most memory for one job; all together get four times this", _between(0.01, 1e6)
    )
    max_jobs: int = _setting(
        400, "most unfinished jobs before the server says that it is busy", _between(1, 1e6, whole=True)
    )
    prefix: str = _setting("/", "URL path to serve under, behind a proxy", _prefix)
    token: str = _setting("", "access token that every visitor needs", secret=True)
    allow_hosts: str = _setting("", "further host names to answer to on loopback, with commas between, or *")
    scheduler: str = _setting("", "address of a Dask scheduler to run sweeps on")

    @classmethod
    def read(cls, flags: Mapping[str, Any], environment: Mapping[str, str] = os.environ) -> "Settings":
        values = {}
        for field in dataclasses.fields(cls):
            variable, flag = f"OTOCDASH_{field.name.upper()}", f"--{field.name.replace('_', '-')}"
            if flags.get(field.name) is not None:
                values[field.name] = field.metadata["read"](flag, flags[field.name])
            elif environment.get(variable):
                values[field.name] = field.metadata["read"](variable, environment[variable])
        return cls(**values)

    @property
    def limits(self) -> Limits:
        return Limits(self.max_seconds, 3600 * self.max_sweep_hours, 1e9 * self.max_memory_gb)

    @property
    def cache_bytes(self) -> int:
        return int(1e9 * self.cache_gb)
