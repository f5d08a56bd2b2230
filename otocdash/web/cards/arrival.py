"""What the envelope's card shows for a chain that may interact: no phase, and the arrival time against distance."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from dash import html

from otocdash.analysis.cone.interacting import may_interact, why_no_phase
from otocdash.analysis.diagrams.arrival import LEVEL, Arrivals, arrivals_of
from otocdash.figures.arrival import arrival_figure
from otocdash.figures.common.look import Figure
from otocdash.figures.common.printing import sized
from otocdash.results.provenance import time_name
from otocdash.web.export.downloads import export_of
from otocdash.web.panels.snapshot import Snapshot, sources_of
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import EMPTY_FIGURE, phase_dot, rounded
from otocdash.wording import counted

TITLE = "When the cone arrives"
HELP = (
    f"The first time at which C passes {LEVEL}, against the distance from the observable. A paler line is the "
    "chain's shorter side. An interacting chain can be computed only while it is short or the time is, and then a "
    "slow cone cannot be told from one that is localized for good."
)
READING = {
    True: "On this axis a logarithmic cone is a straight line, and a steady one bends over like the dashes.",
    False: "A steady cone is a straight line, like the dashes. A logarithmic one needs logarithmic time.",
}
MEAN_READING = "A steady cone is a straight line, like the dashes. One that diffuses is a parabola."


def _found(shot: Snapshot) -> Arrivals:
    return arrivals_of(shot.cone, shot.scene.probe, shot.scene.average)


def _is_logarithmic(shots: list[Snapshot]) -> bool:
    return any(shot.scene.ensemble.at for shot in shots)


def _figure(view: View, shots: list[Snapshot]) -> Figure:
    curves = [(shot.label.text() if view.look.paper else shot.label.name, _found(shot)) for shot in shots]
    return arrival_figure(curves, view.look, _is_logarithmic(shots), time_name(shots[-1].cone.parameters))


def _no_phase(shots: list[Snapshot]) -> list[Any]:
    if shots[-1].scene.is_mean:
        return [html.Strong("Mean cone"), html.Span("over all such circuits", className="scope")]
    ensembles = [shot.scene.ensemble for shot in shots if may_interact(shot.scene.ensemble)]
    why = why_no_phase(min(ensembles, key=lambda each: each.source.n))
    return [phase_dot("undetermined"), html.Strong("No verdict:"), html.Span(why, className="scope")]


def _far_end(shot: Snapshot, named: bool) -> Any:
    found = _found(shot)
    text = [f"C stays below {LEVEL} at site {found.far_site} up to the horizon"]
    if not math.isnan(found.far_time):
        text = [f"C passes {LEVEL} at site {found.far_site} at t ≈ ", rounded(found.far_time)]
    elif shot.scene.stops() and not found.reach:
        text = [f"C stays below {LEVEL} on the other sites up to t = {found.times[-1]:g}"]
    elif shot.scene.stops():
        text = [f"C has passed {LEVEL} up to {counted(found.reach, 'site')} away by t = {found.times[-1]:g}"]
    name = [html.Span(shot.label.name, className="of")] * named
    return html.P([*name, html.Span(text, className="why")], className="caveat")


def _statement(shots: list[Snapshot]) -> list[Any]:
    return [
        html.Div(html.Div(_no_phase(shots)), className="halves"),
        html.Div([_far_end(shot, len(shots) > 1) for shot in shots], className="small-print"),
    ]


def export(label: str, view: View, shots: Callable[[], list[Snapshot]]) -> Export:
    """The figure of `shots`, and the numbers of the first."""
    return export_of(
        label,
        "cone",
        lambda: sources_of(shots()),
        table=lambda: _found(shots()[0]).table(),
        figure=lambda: sized(_figure(view, shots()), view.look),
    )


def panels(view: View, shots: list[Snapshot]) -> Iterator[Panel]:
    if not any(may_interact(shot.scene.ensemble) for shot in shots):
        yield from (text_panel(id, "") for id in ("verdict", "verdict-brief", "fit-note"))
        yield figure_panel("envelope", None, lambda: EMPTY_FIGURE)
    elif all(shot.count for shot in shots):
        version = "arrival", [shot.version for shot in shots]
        yield Panel("verdict", version, lambda: _statement(shots))
        is_mean = shots[-1].scene.is_mean
        brief = [html.Span("Mean cone")] if is_mean else [phase_dot("undetermined"), html.Span("No verdict")]
        yield Panel("verdict-brief", ("arrival", is_mean), lambda: brief)
        yield text_panel("fit-note", MEAN_READING if is_mean else READING[_is_logarithmic(shots)])
        yield figure_panel("envelope", (version, view.look), lambda: _figure(view, shots))
