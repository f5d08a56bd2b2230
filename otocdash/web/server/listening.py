"""Serving the app with waitress."""

import ctypes
import logging
import os
import platform
import signal
import sys
from ipaddress import ip_address
from typing import Any

from dash import Dash
from threadpoolctl import threadpool_limits
from waitress import create_server, wasyncore

from otocdash.compute.settings import Settings
from otocdash.errors import InputError
from otocdash.web.server.capacity import WAITING, Capacity, descriptors, make_room
from otocdash.web.server.hosts import KnownHosts

log = logging.getLogger(__name__)
_M_ARENA_MAX = -8
LOOKAHEAD = 1  # reading on during a request is how waitress learns that its sender has left


def _tune_process() -> None:
    threadpool_limits(1)  # the workers already fill the cores
    sys.setswitchinterval(0.001)  # a worker needs the GIL for moments, and should not queue long for it
    if platform.libc_ver()[0] == "glibc":  # it gives threads heaps of their own, and each keeps its peak size
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def serve(app: Dash, settings: Settings) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    logging.getLogger("waitress").addFilter(lambda record: "connection limit" not in str(record.msg))  # we make room
    _tune_process()
    capacity = Capacity.within(descriptors(), settings.workers)
    WAITING.seats = capacity.seats
    sockets: dict[int, Any] = {}
    try:
        server = create_server(
            app.server,
            map=sockets,
            host=settings.host,
            port=settings.port,
            threads=capacity.threads,
            connection_limit=capacity.connections,
            channel_request_lookahead=LOOKAHEAD,
            clear_untrusted_proxy_headers=False,  # only X-Forwarded-Proto is read, and only to make a cookie stricter
            max_request_body_size=64 * 10**6,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {settings.host}:{settings.port} ({error}). Choose another with --host or --port."
        ) from None
    addresses = getattr(server, "effective_listen", None) or [(server.effective_host, server.effective_port)]
    host, port = addresses[0]
    loopback = all(ip_address(address).is_loopback for address, _ in addresses)
    proxied = settings.prefix != "/" or "JUPYTERHUB_SERVICE_PREFIX" in os.environ
    if loopback and not settings.token and not proxied:
        remedy = "start it with --allow-hosts NAME, or set OTOCDASH_ALLOW_HOSTS=NAME"
        app.server.wsgi_app = KnownHosts(app.server.wsgi_app, f"{settings.host},{settings.allow_hosts}", remedy)
    if not settings.token and not loopback:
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
        while True:
            full = not make_room(sockets, capacity.connections)
            wasyncore.loop(timeout=0.02 if full else 1, use_poll=True, map=sockets, count=1)
    except (SystemExit, KeyboardInterrupt):
        server.task_dispatcher.shutdown()
    finally:
        app.server.extensions["otocdash"].close()
        log.info("Stopped.")
