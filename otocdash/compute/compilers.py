"""Child processes that fill an empty cache of kernels, while the server answers its first visitor.

Numba compiles one function at a time in a process, and holds the GIL for much of it. The children only save time:
whatever they fail to leave in the cache, the server compiles itself.
"""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numba

from otocdash.numerics.compiled import can_be_kept, is_kept
from otocdash.work.pool import usable_cores

log = logging.getLogger(__name__)
PATIENCE_SECONDS, POLL_SECONDS = 180, 0.05


def worthwhile(kernels: Iterable[Any]) -> bool:
    """Whether one of `kernels` is still to be compiled, and another process could do it meanwhile and hand it over."""
    missing = (can_be_kept(each) and not each.signatures and not is_kept(each) for each in kernels)
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # not in uWSGI, or a frozen program
    return is_python and usable_cores() > 1 and any(missing)


class Compilers:
    def __init__(self) -> None:
        self.children: list[subprocess.Popen[bytes]] = []
        self._deadline = 0.0

    def start(self, *scripts: str) -> None:
        """Run each script in a Python that finds the same code and the same cache as this one."""
        self._deadline = time.monotonic() + PATIENCE_SECONDS
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            "NUMBA_CACHE_DIR": vars(numba.config)["CACHE_DIR"],
            "OPENBLAS_NUM_THREADS": "1",
        }
        try:
            for script in scripts:
                child = subprocess.Popen(
                    [sys.executable, "-P", "-c", script],
                    stdin=subprocess.PIPE,  # it closes when this process ends, however that comes about
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self.children.append(child)
        except OSError as error:
            log.info("No process could be started to compile the kernels (%s), so this one does it.", error)
            self.stop()

    @property
    def running(self) -> bool:
        return time.monotonic() < self._deadline and any(child.poll() is None for child in self.children)

    def wait_for(self, kernel: Any) -> None:
        """Until it is in the cache, or nobody is left to put it there."""
        while self.running and not is_kept(kernel):
            time.sleep(POLL_SECONDS)

    def finish(self) -> None:
        while self.running:
            time.sleep(POLL_SECONDS)
        self.stop()

    def stop(self) -> None:
        children, self.children = self.children, []
        for child in children:
            with child:  # closes its pipe, and waits for it
                child.kill()


def end_with_parent() -> None:
    """For a thread of the child."""
    os.read(0, 1)
    os._exit(0)
