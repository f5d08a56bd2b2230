"""The HTTP routes beside Dash's own."""

from flask import Blueprint, Response, request

from otocdash.compute.scheduler import Busy
from otocdash.errors import InputError
from otocdash.web.services import Services
from otocdash.web.updates import Question, answer, to_json


def json_response(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, {"Cache-Control": "no-store"}, mimetype="application/json")


def api(services: Services) -> Blueprint:
    routes = Blueprint("api", __name__)

    @routes.post("update")
    def update() -> Response:
        request.max_content_length = 10**6
        return json_response(answer(Question.parse(request.get_json(silent=True)), services))

    @routes.post("leave")
    def leave() -> Response:
        question = Question.parse(request.get_json(silent=True))
        services.scheduler.watch(question.tab, question.sequence, [])
        return json_response({})

    routes.register_error_handler(InputError, lambda error: json_response({"error": str(error)}, 400))
    routes.register_error_handler(Busy, lambda error: json_response({"error": str(error)}, 503))
    return routes
