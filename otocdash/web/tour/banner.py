"""The tour's banner, and its short links."""

from typing import Any
from urllib.parse import parse_qsl, urlencode

from dash import html
from flask import redirect, request
from werkzeug import Response

from otocdash.web.tour.steps import STEPS, step_query
from otocdash.web.widgets import action, attributes, jump

KEYS = list(STEPS)
LEAVING = "Leave the tour, for the settings that you had before it."


def start_button() -> Any:
    help = "A few short steps, from what an OTOC is to why localization makes simulation easy."
    return jump("Take the tour", step_query(KEYS[0]), help, id="tour-start", className="primary")


def _neighbour(label: str, index: int, **marks: Any) -> Any:
    return jump(label, step_query(KEYS[index]), f"Step {index + 1}: {STEPS[KEYS[index]].title}.", **marks)


def banner(key: str) -> Any:
    if not key:
        return []
    step, index = STEPS[key], KEYS.index(key)
    numbers = [
        _neighbour(str(i + 1), i, id=f"tour-step-{i + 1}", aria_current="step" if i == index else None)
        for i in range(len(KEYS))
    ]
    back = [_neighbour("Back", index - 1, id="tour-back")] if index else []
    if index + 1 < len(KEYS):
        onward = _neighbour("Next", index + 1, id="tour-next", className="primary")
    else:
        onward = action("Finish", "leave-tour", LEAVING, id="tour-next", className="primary")
    close = action("×", "leave-tour", LEAVING, className="close", aria_label="Leave the tour")
    head = [html.H2(step.title), html.Div(numbers, className="numbers"), html.Div([*back, onward], className="moves")]
    task = html.P([html.Strong("Try it. "), step.task], className="task")
    return html.Section(
        [html.Div([*head, close], className="tour-head"), html.P(step.text), task],
        className="tour",
        **attributes(aria_label="Guided tour", data_control=step.control, data_step=key),
    )


def expand_short_link(prefix: str) -> Response | None:
    """Send ?tour=noise on to the link that also holds that step's settings. Further fields go on top of them."""
    key, given = request.args.get("tour"), request.args.to_dict()
    # The page's own links are whole, and what they leave out was switched off. Each has a model, or both ν and Δ.
    if request.path != prefix or key not in STEPS or "model" in given or {"nu", "delta"} <= set(given):
        return None
    return redirect(f"{prefix}?{urlencode(dict(parse_qsl(step_query(key))) | given, safe=',')}", 303)
