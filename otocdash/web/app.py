"""Putting the Dash app together."""

import mimetypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from dash import ClientsideFunction, Dash, Input
from dash.exceptions import DependencyException
from flask import Response, abort, request

from otocdash.compute.settings import Settings
from otocdash.web.page.layout import INDEX, page
from otocdash.web.panels.services import Services
from otocdash.web.server.bodies import ShallowRequest
from otocdash.web.server.compression import compressed
from otocdash.web.server.gate import Gate
from otocdash.web.server.routes import api
from otocdash.web.tour.banner import expand_short_link
from otocdash.web.views.paper import FIGURES

_PACKAGE = Path(__file__).parent.parent
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"  # a wheel, or a checkout
# The system's own table may be wrong, as Windows's often is, and a browser refuses a script of another type.
_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_EVENTS = {
    "coneClicked": Input("light-cone", "clickData"),
    "coneZoomed": Input("light-cone", "relayoutData"),
    "tileClicked": Input("phase-diagram", "clickData"),
}


def _with_headers(response: Response) -> Response:
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"  # a link names someone's upload
    return response


def _refuse_callbacks() -> None:
    """All of ours run in the browser, and Dash answers 500 to a request for one that it lacks."""
    if request.path.endswith("/_dash-update-component"):
        abort(404)


@contextmanager
def _without_dash_variables() -> Iterator[None]:
    """They are meant for some other app, and Dash has no way to ignore them."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.upper().startswith("DASH_")}
    try:
        yield
    finally:
        os.environ.update(hidden)


@_without_dash_variables()
def create_app(settings: Settings | None = None) -> Dash:
    """The app, with its workers started. Without `settings`, they come from the environment."""
    settings = settings or Settings.read({})
    for extension, kind in _TYPES.items():
        mimetypes.add_type(kind, extension)
    services = Services(settings)
    app = Dash(
        "otocdash",
        title="otocdash · light cones of matchgate circuits",
        update_title="",
        assets_folder=str(ASSETS),
        assets_path_ignore=["^lib$"],  # modules that others import
        index_string=INDEX.replace("PREFIX/", settings.prefix),
        url_base_pathname=settings.prefix,
        suppress_callback_exceptions=True,  # views come and go
        add_log_handler=False,
    )
    app.layout = page(settings.prefix)
    for name, event in [*_EVENTS.items(), *(("paperClicked", Input(id, "clickData")) for id in FIGURES)]:
        app.clientside_callback(ClientsideFunction("otoc", name), event, prevent_initial_call=True)
    app.server.request_class = ShallowRequest
    app.server.before_request(_refuse_callbacks)
    app.server.register_error_handler(DependencyException, lambda _: ("No such script.", 404))
    app.server.register_blueprint(api(services), url_prefix=f"{settings.prefix}api/")
    app.server.before_request(partial(expand_short_link, settings.prefix))
    app.server.after_request(_with_headers)
    app.server.after_request(compressed)
    app.server.wsgi_app = Gate(app.server.wsgi_app, settings.prefix, settings.token, lambda: services.warmup.failed)
    app.server.extensions["otocdash"] = services
    services.warmup.start()
    return app
