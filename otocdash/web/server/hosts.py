"""Refusing foreign names on loopback. A page on another site could point its own name at 127.0.0.1, and use us."""

import socket
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from werkzeug import Response

from otocdash.errors import shown


def name_in(host: str) -> str:
    """Without the port. Empty if it is no host."""
    try:
        return (urlsplit(host if "://" in host else f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return ""


class KnownHosts:
    """WSGI middleware. `allowed` has further names, with commas between, or `*`. `remedy` says how to add to it."""

    def __init__(self, app: Any, allowed: str, remedy: str) -> None:
        self._app, self._remedy = app, remedy
        names = ["localhost", socket.gethostname(), *allowed.replace(",", " ").split()]
        self._names = set(map(name_in, names)) - {""}

    def _knows(self, name: str) -> bool:
        with suppress(ValueError):
            ip_address(name)
            return True  # only a name can be pointed elsewhere
        return not self._names.isdisjoint({name, "*"}) or name.endswith(".localhost")

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        name = name_in(environ.get("HTTP_HOST", "localhost"))
        if self._knows(name) or environ.get("PATH_INFO") == "/healthz":
            return self._app(environ, start_response)
        message = (
            f"With no access token, this server answers only to this machine's own names; got {shown(name)}. "
            f"If that name is yours, {self._remedy}.\n"
        )
        refusal = Response(message, 403, {"X-Content-Type-Options": "nosniff"}, mimetype="text/plain")
        return refusal(environ, start_response)
