"""Serving the app with waitress."""

import ctypes
import logging
import platform
import signal
import sys
from ipaddress import ip_address

from dash import Dash
from threadpoolctl import threadpool_limits
from waitress import create_server

from otocdash.compute.settings import Settings
from otocdash.errors import InputError

log = logging.getLogger(__name__)
_M_ARENA_MAX = -8
THREADS = 128  # each open page holds one while it waits for results


def _tune_process() -> None:
    threadpool_limits(1)  # the workers already fill the cores
    sys.setswitchinterval(0.001)  # a worker needs the GIL for moments, and should not queue long for it
    if platform.libc_ver()[0] == "glibc":  # it gives threads heaps of their own, and each keeps its peak size
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def serve(app: Dash, settings: Settings) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    _tune_process()
    try:
        server = create_server(
            app.server,
            host=settings.host,
            port=settings.port,
            threads=THREADS,
            connection_limit=1000 if sys.platform != "win32" else 400,
            asyncore_use_poll=True,
            max_request_body_size=64 * 10**6,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {settings.host}:{settings.port} ({error}). Choose another with --host or --port."
        ) from None
    addresses = getattr(server, "effective_listen", None) or [(server.effective_host, server.effective_port)]
    host, port = addresses[0]
    if not settings.token and not all(ip_address(address).is_loopback for address, _ in addresses):
        log.warning(
            "Listening on %s with no access token: anyone who can reach this machine can use its cores. "
            "Set --token or OTOCDASH_TOKEN.",
            host,
        )
    if settings.token:
        log.info("Visitors need the token: add ?token=YOUR_TOKEN to a link to let them in.")
    print(f"otocdash is at http://{f'[{host}]' if ':' in host else host}:{port}{settings.prefix}", flush=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        server.run()
    finally:
        app.server.extensions["otocdash"].close()
        log.info("Stopped.")
