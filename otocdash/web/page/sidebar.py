"""The sidebar: the system, the observable and the state, and the panels that follow them."""

from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.checks.paper import POINTS, point_query
from otocdash.systems.circuit import Circuit
from otocdash.systems.doped import DopedBrickwork
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import MODELS, Model
from otocdash.web.link.doping import MEAN_FIELDS
from otocdash.web.link.initial import INITIALS, TEMPERATURE
from otocdash.web.link.openings import OPENINGS, SIZED_FIELDS, as_opened
from otocdash.web.link.quench import example
from otocdash.web.link.scene import Scene
from otocdash.web.link.state import AXIS_FIELDS, State
from otocdash.web.page.editor import editor_panels, gallery
from otocdash.web.page.files import file_card, own_files
from otocdash.web.page.settings import more_settings
from otocdash.web.page.sliders import declared_by, parameter_rows, slider
from otocdash.web.panels.view import Panel, script_panel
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

EXAMPLES = {phase: point_query(phase) for phase in POINTS}
ROOMY_CHAIN = 200  # the localized example's window would nearly fill the default chain, and hide the lesson


def _model_fields() -> list[str]:
    """The fields that lose their meaning when the model changes."""
    return sorted({name for model in MODELS.values() for name in model.parameters()} - {"n"} | {"prepared-at"})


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


def _model_menu() -> Any:
    models = {key: model.title for key, model in MODELS.items()} | {Formula.key: "Your own…"}
    resets = dict.fromkeys(OPENINGS, "&".join(SIZED_FIELDS)) | {DopedBrickwork.key: "&".join(MEAN_FIELDS)}
    return menu("model", "Model", models, "&".join([*_model_fields(), *AXIS_FIELDS]), resets)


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
            more_settings(),
            own_files(),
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
    yield Panel("warmth", thermal, lambda: slider("temperature", TEMPERATURE) if thermal else [], structural=True)
    suggestion = example(model) if state.link.used["initial"] in ("thermal", "ground") else ""
    yield Panel("quench", suggestion, lambda: _quench(suggestion) if suggestion else [], structural=True)
    if upload:
        yield Panel("parameters", upload.identity, lambda: file_card(upload), structural=True)
    elif model:
        yield Panel("parameters", declared_by(model), lambda: parameter_rows(model, False), structural=True)
        yield Panel("folded-parameters", model.parameters(), lambda: parameter_rows(model, True), structural=True)
