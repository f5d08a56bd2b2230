"""The envelope with its fit."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from dash import html

from otocdash.analysis.envelope.remedies import DECLINED, SCOPE
from otocdash.figures.common.look import WIDE, Figure
from otocdash.figures.common.printing import sized
from otocdash.figures.envelope import envelope_figure, four_panel_figure, tail_text
from otocdash.web.cards import verdict
from otocdash.web.cards.glossary import glossed
from otocdash.web.export.downloads import export_of
from otocdash.web.panels.snapshot import Snapshot, sources_of
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import EMPTY_FIGURE, card, explained, graph, toggle

TITLE = "How fast the cone grows"
HELP = (
    "The cone's size is its envelope u₁, the leading singular vector in time. It grows as t^m: m is near 1 if "
    "ballistic, ½ if diffusive, 0 if localized. The dashed line is the fit, made in the shaded window."
)
SLOPES = "The slope m is 1 for free flight, ½ for a random walk, and 0 if frozen."


def layout() -> Any:
    tools = [toggle("Four panels", "focus", "envelope", "Show u₁, its fit, the singular values, v₁ and m_width.")]
    body = verdict.layout(), graph("envelope", "Envelope against time with its fit, or arrival time against distance")
    note = html.P(id="fit-note", className="note")
    return card("envelope follows", TITLE, HELP, tools, *body, note, title_id="envelope-title")


def title_panel(title: str, help: str) -> Panel:
    return Panel("envelope-title", title, lambda: explained(title, help))


def _note(shot: Snapshot, whole: bool) -> str:
    fit = shot.fit
    choice, declined, _ = fit.reason.partition(DECLINED)  # the line under the verdict says why
    window = f"The fit is {verdict.window_text(fit)}: {choice.removesuffix(SCOPE)}."
    remedy = f" To name a phase, {fit.remedy.words}." * bool(declined and fit.remedy.words)
    if not whole:
        return window + remedy if math.isnan(fit.m) else remedy.strip() or SLOPES
    width = f" The cone's width grows with the exponent m_width = {fit.m_width:.2f}." * (not math.isnan(fit.m))
    return f"{window}{remedy}{width} {verdict.capitalized(tail_text(fit))}."


def _figure(view: View, shots: list[Snapshot], whole: bool) -> Figure:
    fits = [(shot.label.text() if view.look.paper else shot.label.name, shot.fit) for shot in shots]
    if whole:
        on_page = not view.look.paper
        figure = four_panel_figure(fits, view.look, brief=on_page, halved=on_page and view.state.tour == "exponent")
    else:
        figure = envelope_figure(fits, view.look)
    figure["layout"]["uirevision"] = repr(whole)
    return figure


def export(label: str, view: View, shots: Callable[[], list[Snapshot]]) -> Export:
    """The figure of `shots`, and the numbers of the first."""

    def figure() -> Figure:
        whole = view.state.focus == "envelope"
        return sized(_figure(view, shots(), whole), view.look, *(WIDE if whole else ()))

    return export_of(
        label,
        "cone",
        lambda: sources_of(shots(), fitted=True),
        lambda: shots()[0].fit,
        lambda: shots()[0].fit.table(),
        figure,
    )


def panels(view: View, shots: list[Snapshot]) -> Iterator[Panel]:
    if not shots:
        yield from (
            figure_panel("envelope", None, lambda: EMPTY_FIGURE),
            text_panel("fit-note", ""),
        )
    elif all(shot.count for shot in shots):
        whole = view.state.focus == "envelope"
        version = [(shot.version, shot.scene.window, shot.job.total) for shot in shots], whole
        yield Panel("fit-note", version, lambda: glossed(_note(shots[-1], whole)))
        yield figure_panel(
            "envelope", (version, view.look, view.state.tour == "exponent"), lambda: _figure(view, shots, whole)
        )
