"""How much memory this process can have, and the refusal of work that needs more."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from otocdash.errors import InputError


@cache
def usable_memory(cgroup: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> float:
    """The machine's bytes, or fewer if a container or a batch system sets a limit. Infinite if it cannot be told."""
    limits, groups = [math.inf], [Path()]
    with suppress(AttributeError, OSError, ValueError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers in ("", "memory"):
                own = Path(path.lstrip("/"))
                groups += [own, *own.parents]
    for group in groups:
        for file in (cgroup / group / "memory.max", cgroup / "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # no such controller, or a limit of "max"
                limits.append(int(file.read_text()))
    return min(limit for limit in limits if limit > 0)


def check_memory(what: str, needed: float) -> None:
    if needed > (usable := usable_memory()):
        raise InputError(
            f"{what} would need at least {needed / 1e9:,.2f} GB of memory, and this machine allows "
            f"{usable / 1e9:,.2f} GB. Reduce n, the horizon or the realizations."
        )
