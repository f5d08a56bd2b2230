"""Play: the operator's weights, or the entropy at each cut. They are sent once, and the browser animates them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from dash import html

from otocdash.analysis.cone.cone import LightCone, pauli_weights
from otocdash.figures.common.look import AXIS_COLOURS
from otocdash.figures.common.picture import Frame, Picture, shared_frame
from otocdash.web.cards.entropy import EntropyShot
from otocdash.web.panels.snapshot import Snapshot
from otocdash.web.panels.view import Panel, View, script_panel
from otocdash.web.widgets import action, attributes, explained

HELP = "B(t) is a sum of Pauli strings; a bar is the share of them with X, Y or Z on that site, and the rest have none."
ENTROPY_HELP = "A bar is the entropy across the cut between two sites, in nats, at the time of the white line."
ENTROPY_COLOUR = "#2a9d96"
MAX_BARS, MAX_CELLS = 250, 60_000  # 0.24 MB in a reply


def _layout(entangled: bool) -> list[Any]:
    key = [html.Span([html.Span(className="dot", style={"background": c}), axis]) for axis, c in AXIS_COLOURS.items()]
    controls = [
        action("", "run", "Run or stop the clock.", className="icon run", aria_label="Run or stop"),
        html.Div(className="scrubber", title="The time that the bars show."),
        html.Span(className="clock"),
        html.Div(
            [explained("Entropy", ENTROPY_HELP)] if entangled else [explained("Weights", HELP), *key], className="key"
        ),
    ]
    label = "Entropy across each cut" if entangled else "Weights of X, Y and Z on each site"
    bars = html.Canvas(id="weights", role="img", **attributes(aria_label=label))
    return [bars, html.Div(controls, className="transport")]


def _reel(times: np.ndarray, shares: np.ndarray, origin: float, frame: Frame, cells: int) -> dict[str, Any]:
    """`shares` (times, places from `origin`, colours) inside `frame`, each bar the mean of `width` places.

    Roots keep small ones apart in a byte.
    """
    end = shares.shape[1] - 1
    first = min(max(0, math.floor(frame[0] - origin)), end)
    last = max(first, min(end, math.ceil(frame[1] - origin)))
    width = -(-(last - first + 1) // MAX_BARS)
    starts = np.arange(0, last - first + 1, width)
    start, stop = np.minimum(np.searchsorted(times, frame[2:]), len(times) - 1)
    steps = np.unique(np.linspace(start, stop, min(1000, cells // len(starts))).round().astype(int))
    sums = np.add.reduceat(shares[steps, first : last + 1], starts, axis=1)
    roots = (255 * np.sqrt(sums / np.diff([*starts, last - first + 1])[:, None])).round().astype(np.uint8)
    return {"times": times[steps].tolist(), "first": origin + first, "width": width, "roots": roots.ravel()}


def _weights(cones: list[LightCone], frame: Frame) -> dict[str, Any]:
    reels = [_reel(cone.times, pauli_weights(cone), cone.reached[0], frame, MAX_CELLS // len(cones)) for cone in cones]
    return {"reels": reels, "colours": list(AXIS_COLOURS.values()), "top": 1}


def _entropies(pictures: list[Picture], frame: Frame) -> dict[str, Any]:
    most = max(float(picture.root.max()) for picture in pictures) or 1.0
    unit = 10.0 ** (math.floor(math.log10(most)) - 1)
    top = float(f"{math.ceil(most / unit) * unit:.2g}")  # it labels the axis
    cells = MAX_CELLS // len(pictures)
    reels = [_reel(each.times, each.root[..., None] / top, each.first + 0.5, frame, cells) for each in pictures]
    return {"reels": reels, "colours": [ENTROPY_COLOUR], "top": top}


def _panels(
    view: View, shots: list[Snapshot] | list[EntropyShot], film: Callable[[Frame], dict[str, Any]]
) -> Iterator[Panel]:
    state = view.state
    playing, entangled = state.play and bool(shots), state.show != "otoc"
    yield Panel("player-holder", playing and state.show, lambda: _layout(entangled) if playing else [], structural=True)
    if playing and all(shot.count for shot in shots):
        yield script_panel(
            "weights",
            ([shot.version for shot in shots], state.zoom, state.scale),
            lambda: film(shared_frame([shot.picture for shot in shots], state.scale, state.zoom)),
        )


def panels(view: View, shots: list[Snapshot]) -> Iterator[Panel]:
    return _panels(view, shots, lambda frame: _weights([shot.cone for shot in shots], frame))


def entropy_panels(view: View, shots: list[EntropyShot]) -> Iterator[Panel]:
    return _panels(view, shots, lambda frame: _entropies([shot.picture for shot in shots], frame))
