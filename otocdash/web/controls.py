"""The sidebar. Its sliders and boxes follow from what the model declares."""

import math
from collections.abc import Iterator
from typing import Any

from dash import dcc, html

from otocdash.analysis.probes import AVERAGES
from otocdash.systems.model import MODELS, Model, Parameter
from otocdash.web.panel import Panel
from otocdash.web.state import State
from otocdash.web.widgets import attributes, box, button, explained, menu, phase_dot, row, segments

EXAMPLES = {"ballistic": "nu=0&delta=0", "diffusive": "nu=0.75&delta=1", "localized": "nu=2&delta=0"}
AXIS_FIELDS = "x&y&x_min&x_max&y_min&y_max"
ROOMY_CHAIN = 200  # the localized example's window would nearly fill the default chain, and hide the lesson
LOG_ZERO_GAP = 0.3  # how far left of a log slider's smallest value its 0 sits, in decades


def model_fields() -> str:
    """The fields that lose their meaning when the model changes."""
    names = {name for model in MODELS.values() for name in model.parameters()} - {"n"}
    return "&".join([*sorted(names), AXIS_FIELDS])


def _slider(name: str, declared: Parameter) -> Any:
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
    slider = dcc.Slider(
        low, high, step, id={"slider": name}, marks=marks, updatemode="drag", allow_direct_input=False, value=low
    )
    caption = [html.I(declared.symbol, className="symbol"), declared.name]
    label = f"{declared.name} {declared.symbol}"
    marks_for_script = attributes(data_slider=name, data_floor=floor, data_label=label)
    return html.Div([row(caption, declared.help, box(name, label)), slider], className="slider", **marks_for_script)


def _parameters(model: type[Model], folded: bool) -> list[Any]:
    declared = sorted(model.parameters().items(), key=lambda item: item[0] == "n")
    if folded:
        return [row(f"{p.name} {p.symbol}", p.help, box(name, p.name)) for name, p in declared if p.folded]
    return [_slider(name, p) for name, p in declared if not p.folded]


def _examples() -> Any:
    reset = "&".join(
        f"{name}=" for name in model_fields().split("&") if name not in ("nu", "delta", *AXIS_FIELDS.split("&"))
    )
    buttons = [
        button(
            [phase_dot(phase), phase.capitalize()],
            f"model=field&{values}&{reset}&file=",
            f"The paper's {phase} example.",
            pressed=f"model=field&mu=1&dt=0.25&{values}",
            data_leaving=f"model:{AXIS_FIELDS}",
            data_simulating=f"n={ROOMY_CHAIN}",
        )
        for phase, values in EXAMPLES.items()
    ]
    return html.Div(buttons, className="examples", role="group", **attributes(aria_label="The paper's examples"))


def _observable() -> Any:
    letters = [
        button(letter, f"observable={letter}", f"Follow {letter}.", pressed=f"letter={letter}", data_keep="site")
        for letter in "ZXY"
    ]
    help = "The operator B whose spreading we follow, and the site where it starts."
    return row("Observable", help, segments("Observable", *letters), box("site", "Site of the observable", "middle"))


def _folded() -> Any:
    probes = {"X": "X", "Y": "Y", "Z": "Z", "mean": "mean of axes", "max": "largest", "": "axis below"}
    rows = [
        row("Probe", "The single-site operator that tests whether B(t) has arrived.", menu("probe", "Probe", probes)),
        row("Probe axis", "Any Bloch axis as the probe, typed as x,y,z.", box("probe", "Probe axis", "1,0,1")),
        row(
            "Pauli string",
            "Any product as the observable, such as X50 Y52.",
            box("observable", "Pauli string", "X", "site"),
        ),
        html.Div(
            [
                row("Horizon", "How long the evolution runs.", box("t_max", "Horizon")),
                row("Realizations", "How many random systems are averaged.", box("realizations", "Realizations")),
                row("Seed", "Picks the random draws; the same seed gives the same picture.", box("seed", "Seed")),
                html.Div(id="folded-parameters"),
            ],
            className="model-only",
        ),
        row(
            "Average",
            "The geometric mean keeps exponential tails that a rare realization would swamp.",
            menu("average", "Average", {name: name for name in AVERAGES}),
        ),
        row(
            "Fit window",
            "The times over which m is fitted; left empty, the last decade before the wall.",
            box("fit_start", "Start of the fit window", "auto"),
            box("fit_end", "End of the fit window", "auto"),
        ),
    ]
    return html.Details([html.Summary("More settings"), *rows], className="fold")


def sidebar() -> Any:
    models = {key: model.title for key, model in MODELS.items()}
    return html.Aside(
        [
            html.H2(explained("The paper's examples", "Three points of Model 1, one in each phase.")),
            _examples(),
            html.H2(explained("System", "The family of random Hamiltonians or circuits that drives the chain.")),
            menu("model", "Model", models, f"{model_fields()}&file"),
            html.Div(id="parameters"),
            _observable(),
            _folded(),
        ],
        className="sidebar",
        **attributes(aria_label="Controls"),
    )


def control_panels(state: State) -> Iterator[Panel]:
    model = state.scene.model
    kind = type(model) if model else None
    yield Panel("parameters", kind, lambda: _parameters(kind, False) if kind else [], structural=True)
    yield Panel("folded-parameters", kind, lambda: _parameters(kind, True) if kind else [], structural=True)
