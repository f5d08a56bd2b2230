"""Play: the operator's weights along the chain. They are sent once, and the browser animates them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from dash import html

from otocdash.analysis.cone import LightCone, pauli_weights
from otocdash.figures.cone import Frame, shared_frame
from otocdash.figures.look import AXIS_COLOURS
from otocdash.web.panels.snapshot import Snapshot
from otocdash.web.panels.view import Panel, View, script_panel
from otocdash.web.widgets import action, attributes, explained

HELP = "B(t) is a sum of Pauli strings; a bar is the share of them with X, Y or Z on that site, and the rest have none."
MAX_BARS, MAX_CELLS = 250, 60_000  # 0.24 MB in a reply


def _layout() -> list[Any]:
    key = [html.Span([html.Span(className="dot", style={"background": c}), axis]) for axis, c in AXIS_COLOURS.items()]
    controls = [
        action("", "run", "Run or stop the clock.", className="icon run", aria_label="Run or stop"),
        html.Div(className="scrubber", title="The time that the bars show."),
        html.Span(className="clock"),
        html.Div([explained("Weights", HELP), *key], className="key"),
    ]
    bars = html.Canvas(id="weights", role="img", **attributes(aria_label="Weights of X, Y and Z on each site"))
    return [bars, html.Div(controls, className="transport")]


def _reel(cone: LightCone, frame: Frame, cells: int) -> dict[str, Any]:
    """The weights inside `frame`, each bar the mean of `width` sites. Roots keep small ones apart in a byte."""
    first = min(max(cone.reached[0], math.floor(frame[0])), cone.reached[1])
    last = max(first, min(cone.reached[1], math.ceil(frame[1])))
    width = -(-(last - first + 1) // MAX_BARS)
    starts = np.arange(0, last - first + 1, width)
    start, stop = np.minimum(np.searchsorted(cone.times, frame[2:]), len(cone.times) - 1)
    steps = np.unique(np.linspace(start, stop, min(1000, cells // len(starts))).round().astype(int))
    weights = pauli_weights(cone)[steps, first - cone.reached[0] : last - cone.reached[0] + 1]
    bars = np.add.reduceat(weights, starts, axis=1) / np.diff([*starts, last - first + 1])[:, None]
    roots = (255 * np.sqrt(bars)).round().astype(np.uint8)
    return {"times": cone.times[steps].tolist(), "first": first, "width": width, "roots": roots.ravel()}


def panels(view: View, shots: list[Snapshot]) -> Iterator[Panel]:
    state = view.state
    playing = state.play and bool(shots)
    yield Panel("player-holder", playing, lambda: _layout() if playing else [], structural=True)

    def film() -> dict[str, Any]:
        frame = state.zoom or shared_frame([shot.picture for shot in shots], state.scale)
        reels = [_reel(shot.cone, frame, MAX_CELLS // len(shots)) for shot in shots]
        return {"reels": reels, "colours": list(AXIS_COLOURS.values())}

    if state.play and shots and all(shot.count for shot in shots):
        yield script_panel("weights", ([shot.version for shot in shots], state.zoom, state.scale), film)
