"""Sweeps on a Dask cluster. Workers need this package and nothing else: no disk is shared."""

import logging
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor
from dataclasses import dataclass
from typing import Any

from otocdash.compute.cache import NUMERICS
from otocdash.errors import InputError, missing_extra, shown
from otocdash.work.slices import finish

log = logging.getLogger(__name__)
CONNECT_SECONDS = 5
BATCH_WIDTH = 1000  # enough waiting tiles for an adaptive cluster to grow


@dataclass(frozen=True)
class Remote:
    executor: Executor
    width: int  # how many tiles of one sweep it is given at once
    falls_back: bool  # whether this machine takes over if the cluster fails
    close: Callable[[], None]
    address: str = ""
    connected: Callable[[], bool] = lambda: True

    def is_lost(self, error: Exception) -> bool:
        """Whether `error` came of losing the scheduler, which cancels every future, and not of the tile."""
        return isinstance(error, CancelledError) or not self.connected()


def remote_tile(numerics: str, *call: Any) -> Any:
    """A function and its arguments, run on a worker, provided that its answer may go into the caller's cache."""
    if numerics != NUMERICS:
        raise InputError(
            "A Dask worker has another version of otocdash or NumPy. Install the same ones on every machine."
        )
    return finish(*call)


def connect(address: str, *, serving: bool) -> Remote:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("Using a Dask scheduler", "cluster") from None
    # Dask would log a traceback for each future that a lost scheduler leaves; the sweep says it once.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        threads = sum(client.nthreads().values())
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {shown(address)} ({error}). Start one with `dask scheduler`, "
            "and give its address as tcp://HOST:8786."
        ) from None
    if not threads:
        log.warning("The Dask scheduler has no workers yet; tiles will wait for them.")
    # A server keeps its queue short, so that sweeps take turns and a pause takes hold.
    width = max(16, 2 * threads) if serving else BATCH_WIDTH
    return Remote(
        client.get_executor(pure=False), width, serving, client.close, address, lambda: client.status == "running"
    )
