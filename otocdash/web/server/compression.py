"""Smaller responses, and fewer of them on a second visit."""

import gzip
import threading
from collections import defaultdict

import brotli
from flask import Response, request

_TYPES = ("text/", "application/json", "application/javascript", "image/svg")
SMALLEST, LARGEST = 1000, 10**7  # bytes worth compressing
A_YEAR = 365 * 86400
_kept: dict[tuple[str, str], bytes] = {}  # the libraries' bundles, which never change while the server runs
_locks: defaultdict[tuple[str, str], threading.Lock] = defaultdict(threading.Lock)


def _squeezed(data: bytes, encoding: str, *, once: bool) -> bytes:
    if encoding == "br":
        return brotli.compress(data, quality=5 if once else 1)
    return gzip.compress(data, 6 if once else 1)


def compressed(response: Response) -> Response:
    is_asset = "/assets/" in request.path
    if is_asset and "m" in request.args and response.status_code == 200:  # Dash puts the file's time into its address
        response.headers["Cache-Control"] = f"private, max-age={A_YEAR}"
    if (
        response.status_code != 200
        or "/api/download/" in request.path
        or not (response.mimetype or "").startswith(_TYPES)
    ):
        return response
    response.vary.add("Accept-Encoding")
    encoding = request.accept_encodings.best_match(["br", "gzip"])
    if not encoding or not SMALLEST < (response.content_length or 0) < LARGEST:
        return response
    response.direct_passthrough = False
    if "/_dash-component-suites/" in request.path:
        # Keyed by content, since a bundle answers to any version in its address.
        key = response.get_etag()[0] or str(hash(response.get_data())), encoding
        with _locks[key]:  # a class that arrives together has it made once
            data = _kept[key] = _kept.get(key) or _squeezed(response.get_data(), encoding, once=True)
    else:
        data = _squeezed(response.get_data(), encoding, once=is_asset)
    response.set_data(data)
    response.content_encoding = encoding
    return response
