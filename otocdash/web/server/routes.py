"""The HTTP routes beside Dash's own."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from flask import Blueprint, Response, request
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wsgi import wrap_file

from otocdash.compute.errands import Gone
from otocdash.compute.scheduler import Busy
from otocdash.errors import InputError, number_from_text
from otocdash.figures.common.look import Look
from otocdash.figures.common.printing import print_look
from otocdash.readers.files import MAX_BYTES, check_size
from otocdash.systems.recognition.matchgates import LOOSEST
from otocdash.web.export.downloads import download
from otocdash.web.link.fields import Link
from otocdash.web.link.formula import TAKEN, TERM_FIELDS, undefined_somewhere
from otocdash.web.link.initial import for_the_cone
from otocdash.web.link.scene import read_scene
from otocdash.web.link.state import AXIS_FIELDS
from otocdash.web.page.sidebar import formula_lines
from otocdash.web.panels.encoding import to_json
from otocdash.web.panels.services import Services
from otocdash.web.server.capacity import WAITING
from otocdash.web.server.frames import frame_for
from otocdash.web.server.updates import Question, answer
from otocdash.web.typesetting import svg_line
from otocdash.web.views import view_for
from otocdash.web.widgets import aligned

log = logging.getLogger(__name__)
CROWDED = 8  # unfinished jobs for each worker, past which typesetting waits
_TYPES = {"csv": "text/csv", "json": "application/json"}


def json_response(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, {"Cache-Control": "no-store"}, mimetype="application/json")


def _gone() -> Gone:
    """Other servers than waitress do not tell."""
    return request.environ.get("waitress.client_disconnected", lambda: False)


@contextmanager
def _seat() -> Iterator[None]:
    with WAITING.seat() as seated:
        if not seated:
            raise Busy("The server is busy with other people's work. Try again in a moment.")
        yield


def _question() -> Question:
    request.max_content_length = 10**6
    return Question.parse(request.get_json(silent=True))


def api(services: Services) -> Blueprint:
    routes = Blueprint("api", __name__)

    @routes.post("update")
    def update() -> Response:
        return json_response(answer(_question(), services))

    @routes.post("frame")
    def frame() -> Response:
        request.max_content_length = 10**6
        data = frame_for(request.get_json(silent=True), services)
        return Response(data, 200 if data else 204, {"Cache-Control": "no-store"}, mimetype="application/octet-stream")

    @routes.get("formula")
    def formula() -> Response:
        if services.scheduler.unfinished() > CROWDED * services.scheduler.workers:
            raise Busy("The server is busy, and pictures come first.")
        lines = formula_lines(read_scene(Link(request.query_string.decode(errors="replace")), services.uploads))
        return json_response({"tex": aligned(*lines), "lines": list(map(svg_line, lines))})

    @routes.post("leave")
    def leave() -> Response:
        question = _question()
        services.scheduler.watch(question.tab, question.sequence, [])
        return json_response({})

    @routes.post("field")
    def field() -> Response:
        """Whether a link's field would be accepted, and as what. No job is started."""
        request.max_content_length = 10**6
        body = request.get_json(silent=True)
        if not isinstance(body, dict) or not all(isinstance(body.get(name), str) for name in ("query", "field")):
            raise InputError("A field's check must be a JSON object with query and field.")
        state, name = view_for(body["query"], services, Look()).state, body["field"]
        link, scene = state.link, state.scene
        refusal = link.refusal(name) or undefined_somewhere(scene.model, scene.ensemble.stepped().t_max)
        is_term = name in TERM_FIELDS.values()
        unused = [field for field in link.given if field not in link.texts] if is_term else []
        axes = AXIS_FIELDS if is_term and link.problems.keys() & {"x", "y"} else ()
        dropped = [*(field for field in unused if field not in TAKEN), *axes]  # with the letters that have gone
        optional = {"dropped": dropped} if dropped else {}
        return json_response({"refusal": refusal, "text": link.texts.get(name)} | optional)

    @routes.post("upload")
    def upload() -> Response:
        if request.mimetype != "application/octet-stream":  # a type that no other site's form can send
            raise InputError(f"A file must be sent as application/octet-stream; got {request.mimetype or 'no type'}.")
        check_size(request.content_length or 0)
        request.max_content_length = MAX_BYTES
        text = request.args.get("gate_tolerance")
        tolerance = number_from_text("gate_tolerance", text, 0, LOOSEST) if text else None
        with _seat():
            taken = services.uploads.add(request.args.get("name", ""), request.get_data(), tolerance, _gone())
        return json_response({"file": taken.key})

    @routes.get("download/<name>.<extension>")
    def export(name: str, extension: str) -> Response:
        query = request.query_string.decode(errors="replace")
        view = view_for(
            query if name == "view" or "entanglement" in name else for_the_cone(query), services, print_look()
        )
        for problem in view.state.link.problems.values():
            raise InputError(f"Put the link right before taking results from it. {problem}")
        if (name, extension) == ("view", "py"):
            return Response(view.script(), mimetype="text/plain")
        with _seat():
            file, filename = download(view, name, extension, _gone())  # which accepts only the names that we offer
        length = {"Content-Length": str(file.tell())}
        file.seek(0)
        kind = _TYPES.get(extension, "application/octet-stream")
        response = Response(wrap_file(request.environ, file), headers=length, mimetype=kind, direct_passthrough=True)
        response.headers.set("Content-Disposition", "attachment", filename=filename)
        return response

    routes.register_error_handler(InputError, lambda error: json_response({"error": str(error)}, 400))
    routes.register_error_handler(
        RequestEntityTooLarge, lambda _: json_response({"error": "The request is too large."}, 413)
    )
    routes.register_error_handler(Busy, lambda error: json_response({"error": str(error)}, 503))
    return routes
