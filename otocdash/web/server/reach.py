"""How a browser reaches a page that a notebook serves."""

import json
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from otocdash.errors import InputError, shown
from otocdash.web.server.hosts import name_in

LOCAL = "http://127.0.0.1:{port}/"


class Reach(NamedTuple):
    """In `address` and `prefix`, {port} stands for the port."""

    address: str = LOCAL
    prefix: str = "/"
    hosts: str = ""  # the names to answer to beside this machine's
    colab: bool = False


def given(address: object) -> Reach:
    if not isinstance(address, str) or not re.fullmatch(r"(https?://[\w.:{}\[\]-]+|(?=/))(/[\w.~%@{}-]+)*/?", address):
        raise InputError(
            "address must be a URL or a path with no query, such as 'https://lab.example/proxy/{port}/'; "
            f"got {shown(address)}."
        )
    address = address.rstrip("/") + "/"
    origin = re.match(r"(https?://[^/]+)?", address)
    host = origin[0] if origin else ""
    return Reach(address, address.removeprefix(host), host or "*")


def _jupyter_server() -> dict[str, str]:
    """What the server that started this kernel has published about itself, if it can pass a port on."""
    try:
        from jupyter_core.paths import jupyter_runtime_dir

        published = Path(jupyter_runtime_dir(), f"jpserver-{os.environ['JPY_PARENT_PID']}.json")
        return json.loads(published.read_bytes()) if find_spec("jupyter_server_proxy") else {}
    except (ImportError, KeyError, OSError, ValueError):
        return {}


def _proxied(base: str, hosts: str) -> Reach:
    path = urlsplit(base).path.rstrip("/") + "/proxy/{port}/"
    return Reach(path, path, hosts)


def guessed() -> Reach:
    """For a notebook. Its proxies pass on a public name that the kernel cannot know."""
    if "google.colab" in sys.modules:
        return Reach(hosts="*", colab=True)
    if hub := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
        return _proxied(hub, "*")
    if server := _jupyter_server():
        local = name_in(server.get("url", "")) in ("localhost", "127.0.0.1", "::1")
        return _proxied(server.get("base_url", "/"), "" if local else "*")
    return Reach(prefix="/proxy/{port}/")  # which loads both directly and through a proxy that we cannot see
