"""The sidebar. Its sliders and boxes follow from what the model declares."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.checks.paper import POINTS, point_query
from otocdash.analysis.cone.probes import AVERAGES
from otocdash.systems.circuit import Circuit
from otocdash.systems.doped import DopedBrickwork
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import MODELS, Model, Parameter
from otocdash.systems.terms import LONG_SPAN, SHORT_SPAN
from otocdash.web.link.doping import MEAN_FIELDS, SAMPLES_FIELD
from otocdash.web.link.initial import INITIALS, TEMPERATURE
from otocdash.web.link.openings import OPENINGS, SIZED_FIELDS, as_opened
from otocdash.web.link.quench import example
from otocdash.web.link.scene import Scene
from otocdash.web.link.state import AXIS_FIELDS, State
from otocdash.web.link.truncation import BOND_FIELD, TOLERANCE_FIELD
from otocdash.web.page.editor import editor_panels, gallery, range_rows
from otocdash.web.panels.view import Panel, script_panel
from otocdash.web.uploads.examples import EXAMPLE_FILES
from otocdash.web.uploads.store import Upload
from otocdash.web.widgets import (
    action,
    aligned,
    attributes,
    box,
    button,
    explained,
    menu,
    phase_dot,
    row,
    segments,
)
from otocdash.wording import counted

EXAMPLES = {phase: point_query(phase) for phase in POINTS}
ROOMY_CHAIN = 200  # the localized example's window would nearly fill the default chain, and hide the lesson
LOG_ZERO_GAP = 0.3  # how far left of a log slider's smallest value its 0 sits, in decades
PROBE_HELP = (
    "The nudge: a one-qubit operator, tried on each site in turn. The cone is bright where it fails to commute with "
    "the evolved observable. “Mean of axes” averages over X, Y and Z, and “largest” takes the best direction."
)
INTERACTS = (
    "The fermions interact, through {}. A short chain is solved exactly, and a long one only at early times. "
    "Neither settles a phase, and there is no single fermion to follow and no Theorem 2."
)
ROWS = {
    "steps": "One row for each barrier: exactly your circuit up to there.",
    "layers": "One row for each layer of two-qubit blocks, packed as early as they can be.",
}


def _model_fields() -> list[str]:
    """The fields that lose their meaning when the model changes."""
    return sorted({name for model in MODELS.values() for name in model.parameters()} - {"n"} | {"prepared-at"})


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
    labels = [html.Span(text, style={"left": f"{(at - low) / (high - low):.2%}"}) for at, text in marks.items()]
    caption = [html.I(declared.symbol, className="symbol"), declared.name]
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


def _declared(model: Model) -> dict[str, Parameter]:
    """A chain that is too long to be exact gets a slider that stays among such lengths."""
    declared = model.parameters()
    if declared["n"].span == SHORT_SPAN and model.n >= LONG_SPAN[0]:
        return declared | {"n": dataclasses.replace(declared["n"], span=LONG_SPAN)}
    return declared


def _parameters(model: Model, folded: bool) -> list[Any]:
    declared = sorted(_declared(model).items(), key=lambda item: item[0] == "n")
    if folded:
        rows = [row(f"{p.name} {p.symbol}", p.help, box(name, p.name)) for name, p in declared if p.folded]
        return rows + range_rows(model)
    return [_slider(name, p) for name, p in declared if not p.folded]


def _examples() -> Any:
    # A horizon or a fit window that is folded out of sight would give the example another phase.
    names = (*_model_fields(), "t_max", "time-axis", "fit_start", "fit_end")
    reset = "&".join(name for name in names if name not in ("nu", "delta"))
    buttons = [
        button(
            [phase_dot(phase), phase.capitalize()],
            f"model=field&{values}&{reset}&file=",
            f"The paper's {phase} example.",
            pressed=f"system=model&model=field&mu=1&dt=0.25&t_max=50&{values}",
            data_leaving="model:" + "&".join(AXIS_FIELDS),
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
    help = "The operator B whose spreading we follow, and the site where it starts: X50 is Pauli X on qubit 50."
    controls = segments("Observable", *letters), box("site", "Site of the observable", "middle")
    return row("Observable", help, *controls, className="operator-only")


def _initial() -> Any:
    help = (
        "The state that the chain starts in. Infinite temperature, as in the paper, averages over all states. "
        "Thermal and ground states are those of the first step's Hamiltonian; the rest are product states."
    )
    return html.Div(
        [row("State", help, menu("initial", "State", INITIALS)), html.Div(id="warmth"), html.Div(id="quench")],
        className="initial",
    )


def _quench(suggestion: str) -> Any:
    help = (
        "For a quench: the values at which the state is prepared, such as h=2, nu=0, with the same random draws. "
        "It then evolves under the sliders' values. For a ground state, parity=1 or parity=-1 takes the lowest state "
        "with that product of all Z."
    )
    return row("Prepared at", help, box("prepared-at", "Prepared at", suggestion))


def _time_axis() -> Any:
    help = "A logarithmic axis reaches times as late as 10¹⁰, if the Hamiltonian is constant or the dynamics repeat."
    choices = {"linear": "Show every step.", "log": "Show times that are evenly spaced in log t."}
    timed = "t_max&zoom&point&time&fit_start&fit_end"  # a time that suits one axis seldom suits the other
    buttons = [
        button(axis.title(), f"time-axis={axis}", says, pressed=f"time-axis={axis}", data_leaving=f"time-axis:{timed}")
        for axis, says in choices.items()
    ]
    return row("Time axis", help, segments("Time axis", *buttons), className="not-of-a-mean")


def _model_menu() -> Any:
    models = {key: model.title for key, model in MODELS.items()} | {Formula.key: "Your own…"}
    resets = dict.fromkeys(OPENINGS, "&".join(SIZED_FIELDS)) | {DopedBrickwork.key: "&".join(MEAN_FIELDS)}
    return menu("model", "Model", models, "&".join([*_model_fields(), *AXIS_FIELDS]), resets)


def _folded() -> Any:
    probes = {"X": "X", "Y": "Y", "Z": "Z", "mean": "mean of axes", "max": "largest", "": "axis below"}
    rows = [
        row("Probe", PROBE_HELP, menu("probe", "Probe", probes), className="otoc-only"),
        row(
            "Probe axis",
            "A probe along any direction, typed as x,y,z: 1,0,1 is halfway between X and Z.",
            box("probe", "Probe axis", "1,0,1"),
            className="otoc-only",
        ),
        row(
            "Pauli string",
            "Any product as the observable, such as X50 Y52.",
            box("observable", "Pauli string", "X", "site"),
            className="operator-only",
        ),
        _time_axis(),
        html.Div(
            [
                row("Horizon", "How long the evolution runs.", box("t_max", "Horizon")),
                row(
                    "Realizations",
                    "How many random systems are averaged.",
                    box("realizations", "Realizations"),
                    className="not-of-a-mean",
                ),
                row(
                    "Samples",
                    "How many Pauli strings are followed for the mean.",
                    box(SAMPLES_FIELD, "Samples"),
                    className="of-a-mean",
                ),
                html.Div(id="folded-parameters"),
            ],
            className="model-only",
        ),
        row(
            "Bond",
            "The size of the matrices that hold the operator. Twice this goes a little further, up to 8 times slower.",
            box(BOND_FIELD, "Bond"),
            className="truncated-only",
        ),
        row(
            "Tolerance",
            "The picture ends where its error could pass this.",
            box(TOLERANCE_FIELD, "Tolerance"),
            className="truncated-only",
        ),
        row("Seed", "Picks the random draws; the same seed gives the same picture.", box("seed", "Seed")),
        row(
            "Average",
            "The geometric mean keeps exponential tails that a rare realization would swamp.",
            menu("average", "Average", {name: name for name in AVERAGES}),
            className="otoc-only not-of-a-mean",
        ),
        row(
            "Fit window",
            "The times over which m is fitted; left empty, the last decade before the wall.",
            box("fit_start", "Start of the fit window", "auto"),
            box("fit_end", "End of the fit window", "auto"),
            className="otoc-only",
        ),
    ]
    return html.Details([html.Summary("More settings"), *rows], className="fold")


def _own_files() -> Any:
    examples = [
        action(
            example.title,
            "use-file",
            "Take this example as the system.",
            data_file=key,
            data_observable=example.observable,
            data_pressed=f"file={key}",
        )
        for key, example in EXAMPLE_FILES.items()
    ]
    opener = action("Open a file…", "choose-file", "A circuit in OpenQASM, or a Hamiltonian as CSV or NPZ.")
    hint = html.P("Or drop it anywhere. For a CSV template, download the current drive.", className="note")
    body = html.Div([opener, hint, *examples], className="own-files")
    return html.Details([html.Summary("Your own circuit or Hamiltonian"), body], className="fold")


def _reading_controls(upload: Upload) -> list[Any]:
    timed = "zoom&point&time&fit_start&fit_end"  # these count the old rows
    buttons = [
        button(rows.title(), f"rows={rows}&{timed}", help, pressed=f"rows={rows}") for rows, help in ROWS.items()
    ]
    controls = [row("Time in", "What one row of the cone stands for.", segments("Rows", *buttons))]
    help = "How far a block of gates may be from a matchgate, which then takes its place."
    if upload.tolerance is not None or upload.looser:
        controls.append(row("Gate tolerance", help, box("gate_tolerance", "Gate tolerance", "usual")))
    if upload.looser:
        why = "Takes so weak an interaction for rounding."
        controls.append(button(f"Read it with {upload.looser:g}", f"gate_tolerance={upload.looser:g}", why))
    return controls


def _file_card(upload: Upload) -> Any:
    system = upload.system
    gates = "gates" if system.interaction else "matchgates"
    size = (
        f"{system.steps:,} {system.time.removesuffix('s' * (system.steps == 1))} of {gates}"
        if isinstance(system, Circuit)
        else counted(system.steps, "step")
    )
    back = action("×", "use-file", "Go back to the models.", className="close", aria_label="Go back to the models")
    lines = [html.P(text, className="note") for text in (f"{system.n:,} qubits, {size}.", *system.notes)]
    lines[1:1] = [html.P(INTERACTS.format(system.interaction), className="note interacts")] * bool(system.interaction)
    controls = _reading_controls(upload) if isinstance(system, Circuit) and upload.data else []
    return html.Div([html.Strong(upload.name), back, lines[0], *controls, *lines[1:]], className="file-card")


def sidebar() -> Any:
    system = "The family of random Hamiltonians or circuits that drives the chain."
    return html.Aside(
        [
            action(
                [html.Span(id="verdict-brief", **attributes(aria_hidden="true")), "Controls"],
                "fold-controls",
                "Fold the controls away, or back.",
                className="handle",
                aria_expanded="true",
            ),
            html.H2(explained("The paper's examples", "Three points of Model 1, one in each phase.")),
            _examples(),
            html.H2(explained("System", system)),
            html.Div(_model_menu(), className="model-only", title=system),
            html.Div(id="terms-boxes"),
            html.Div(
                [
                    html.Div(id="parameters"),
                    _observable(),
                    _initial(),
                    html.Div(
                        html.Div(id="formula"), className="formula", title="The dynamics, with the present values."
                    ),
                    html.Div(id="edit-formula"),
                ],
                className="dynamics",
            ),
            gallery(),
            _folded(),
            _own_files(),
        ],
        className="sidebar",
        **attributes(aria_label="Controls"),
    )


def formula_lines(scene: Scene) -> list[str]:
    source = scene.ensemble.source
    if isinstance(source, Model):
        return source.formula()
    if isinstance(source, Circuit):
        return [r"U_t=\prod_s G_{s,s+1}(t)"]
    if source.interaction:
        return [r"H=\sum_s\sum_P h^P_s(t)\,P_s", r"\quad+\sum_s\sum_{P,Q}J^{PQ}_s(t)\,P_sQ_{s+1}"]
    field, across = source.parity_axis, ",".join(sorted(source.axes[:2]))
    return [
        rf"H=\sum_s {field.lower()}_s(t)\,{field}_s",
        rf"\quad+\sum_{{s}}\sum_{{P,Q\in\{{{across}\}}}}J^{{PQ}}_s(t)\,P_sQ_{{s+1}}",
    ]


def control_panels(state: State) -> Iterator[Panel]:
    model, upload = state.scene.model, state.scene.upload
    tex = aligned(*formula_lines(state.scene))
    yield script_panel("formula", tex, lambda: {"tex": tex})
    yield from editor_panels(model, as_opened(state.link))
    thermal = state.link.used["initial"] == "thermal"
    yield Panel("warmth", thermal, lambda: _slider("temperature", TEMPERATURE) if thermal else [], structural=True)
    suggestion = example(model) if state.link.used["initial"] in ("thermal", "ground") else ""
    yield Panel("quench", suggestion, lambda: _quench(suggestion) if suggestion else [], structural=True)
    if upload:
        yield Panel("parameters", upload.identity, lambda: _file_card(upload), structural=True)
    elif model:
        yield Panel("parameters", _declared(model), lambda: _parameters(model, False), structural=True)
        yield Panel("folded-parameters", model.parameters(), lambda: _parameters(model, True), structural=True)
