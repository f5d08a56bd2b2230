"""The progress bar of a long library call."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

DELAY_SECONDS = 1.0
Reach = Callable[[int], object]  # is told how much is done
_SILENT = ContextVar("silent", default=False)


def notebook() -> Any:
    """The shell of the notebook that this runs in, or None."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


@contextmanager
def silenced() -> Iterator[None]:
    """For callers that report progress in their own way."""
    before = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(before)


@contextmanager
def progress(what: str, total: int, unit: str) -> Iterator[Reach]:
    """Shows after a delay, and only where someone is watching. A server's threads never show one."""
    watched = notebook() or (sys.stderr and sys.stderr.isatty())
    if not watched or _SILENT.get() or threading.current_thread() is not threading.main_thread():
        yield lambda done: None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or it leaves a thread behind

    options = {"delay": DELAY_SECONDS, "miniters": 0, "mininterval": 0.2, "smoothing": 0, "leave": False}
    with Bar(desc=what, total=total, unit=f" {unit}", **options) as bar:
        yield lambda done: bar.update(done - bar.n)
