"""What every request passes first: the URL prefix, and the access token."""

import hashlib
import hmac
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import urlencode

from markupsafe import escape
from werkzeug import Request, Response
from werkzeug.utils import redirect

COOKIE_DAYS = 30
_FORM = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>otocdash · access token</title><link rel="icon" href="data:,">
<style>
:root {{ color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }}
main {{ max-width: 24rem; margin: 22vh auto; padding: 1rem; }}
input, button {{ padding: 0.5rem 0.8rem; border: 1px solid #8a90a0; border-radius: 0.5rem; font: inherit; }}
button {{ border-color: #bf2f5f; background: #bf2f5f; color: white; }}
</style></head>
<body><main><h1>otocdash</h1>
<p role="alert">{message} Whoever runs it can give you the token, or a link that holds it.</p>
<form>{fields}<input name="token" type="password" aria-label="Access token" autofocus> <button>Enter</button></form>
</main></body></html>"""


def _digest(token: str) -> str:
    return hashlib.sha256(b"otocdash access " + token.encode(errors="replace")).hexdigest()


class Gate:
    """WSGI middleware. A link's `token=` becomes a cookie and leaves the address, so copied links do not hold it."""

    def __init__(self, app: Any, prefix: str, token: str, broken: Callable[[], bool]) -> None:
        self._app, self._prefix, self._broken = app, prefix, broken
        self._pass = _digest(token) if token else None
        # Cookies ignore the port, so two servers on one host need two names.
        self._cookie = f"otocdash_{_digest(self._pass or '')[:8]}"

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO") or "/"
        if not path.startswith(self._prefix):  # the proxy has stripped the prefix
            environ["PATH_INFO"] = path = self._prefix + ("" if f"{path}/" == self._prefix else path[1:])
        if path == f"{self._prefix}healthz":
            health = (
                Response("The numerical kernels cannot run. See the log.", 503) if self._broken() else Response("OK")
            )
            return health(environ, start_response)
        return (self._check(Request(environ, populate_request=False, shallow=True)) or self._app)(
            environ, start_response
        )

    def _opens(self, digest: str) -> bool:
        return self._pass is None or hmac.compare_digest(digest.encode(errors="replace"), self._pass.encode())

    def _check(self, request: Request) -> Response | None:
        offered = request.args.get("token")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        rest = [(name, value) for name, value in request.args.items(multi=True) if name != "token"]
        typed = offered or ""
        # A + in a link that was written by hand arrives as a space.
        digests = [*map(_digest, (typed, typed.replace(" ", "+"), bearer)), request.cookies.get(self._cookie, "")]
        if not any(map(self._opens, digests)):
            message = "This server needs an access token." if offered is None else "That is not this server's token."
            fields = "".join(f'<input type="hidden" name="{escape(n)}" value="{escape(v)}">' for n, v in rest)
            headers = {"WWW-Authenticate": "Bearer", "Cache-Control": "no-store"}
            return Response(_FORM.format(message=message, fields=fields), 401, headers, mimetype="text/html")
        if offered is None or request.path != self._prefix:
            return None
        response = redirect(self._prefix + f"?{urlencode(rest, safe=',')}" * bool(rest), 303)
        if self._pass:
            secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
            options: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": secure}
            response.set_cookie(self._cookie, self._pass, COOKIE_DAYS * 86400, path=self._prefix, **options)
        return response
