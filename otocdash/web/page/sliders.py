"""A slider or a box for each number that a model declares."""

import dataclasses
import math
import re
from typing import Any

from dash import html

from otocdash.systems.model import Model, Parameter
from otocdash.systems.terms import LONG_SPAN, SHORT_SPAN
from otocdash.web.page.editor import range_rows
from otocdash.web.widgets import (
    attributes,
    box,
    row,
)

LOG_ZERO_GAP = 0.3  # how far left of a log slider's smallest value its 0 sits, in decades


def _subscripted(symbol: str) -> Any:
    """A coupling or a field along an axis, such as Jz."""
    return [symbol[0], html.Sub(symbol[1])] if re.fullmatch("[Jh][xyz]", symbol) else symbol


def slider(name: str, declared: Parameter) -> Any:
    low, high = declared.span
    if declared.log:
        floor, top = math.log10(low), math.log10(high)
        marks = {floor - LOG_ZERO_GAP: "0"} | {
            p: f"{10.0**p:g}" for p in range(math.ceil(floor) + 1, math.floor(top) + 1)
        }
        low, high, step = floor - LOG_ZERO_GAP, top, 0.05
    else:
        floor, marks = None, {low: f"{low:g}", high: f"{high:g}"}
        step = 1 if declared.whole else 10 ** math.floor(math.log10((high - low) / 100))
    labels = [html.Span(text, style={"left": f"{(at - low) / (high - low):.2%}"}) for at, text in marks.items()]
    caption = [html.I(_subscripted(declared.symbol), className="symbol"), declared.name]
    label = f"{declared.name} {declared.symbol}"
    for_script = attributes(
        data_slider=name, data_floor=floor, data_label=label, data_min=low, data_max=high, data_step=step
    )
    parts = (
        row(caption, declared.help, box(name, label)),
        html.Div(className="track"),
        html.Div(labels, className="marks"),
    )
    # The script fills the track, so React must not reuse the element for another parameter.
    return html.Div(list(parts), className="slider", key=repr(for_script), **for_script)


def declared_by(model: Model) -> dict[str, Parameter]:
    """A chain that is too long to be exact gets a slider that stays among such lengths."""
    declared = model.parameters()
    if declared["n"].span == SHORT_SPAN and model.n >= LONG_SPAN[0]:
        return declared | {"n": dataclasses.replace(declared["n"], span=LONG_SPAN)}
    return declared


def parameter_rows(model: Model, folded: bool) -> list[Any]:
    declared = sorted(declared_by(model).items(), key=lambda item: item[0] == "n")
    if folded:
        rows = [row(f"{p.name} {p.symbol}", p.help, box(name, p.name)) for name, p in declared if p.folded]
        return rows + range_rows(model)
    return [slider(name, p) for name, p in declared if not p.folded]
