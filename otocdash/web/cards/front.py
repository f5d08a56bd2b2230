"""The long chain of doped circuits: the verdict's line with the butterfly velocity, and the card that it opens."""

from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.doping.butterfly import Butterfly, regime_of
from otocdash.compute.doping import FrontJob
from otocdash.figures.butterfly import front_figure
from otocdash.figures.common.look import REGIME_COLOURS
from otocdash.figures.common.printing import sized
from otocdash.web.cards.transport import holder_panels
from otocdash.web.cards.verdict import capitalized
from otocdash.web.export.downloads import export_of
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import EMPTY_FIGURE
from otocdash.wording import measured

HELP = (
    "The outermost letter of each of the operator's Pauli strings, on a chain with no walls. Its distance grows as "
    "√t with no doping. With any, it grows in the end as t, at the butterfly velocity, and its width as √t."
)


def export(view: View) -> Export:
    def run() -> Butterfly:
        return view.jobs["transport"].run

    def figure() -> Any:
        return sized(front_figure(run(), view.look), view.look)

    return export_of("Long chain", "transport", lambda: {"": view.facts(run())}, run, lambda: run().table(), figure)


def _detail(front: Butterfly) -> Any:
    regime = regime_of(front)
    if regime == "ballistic":
        return ["v", html.Sub("B"), f" = {measured(front.velocity, front.velocity_error)} sites a layer"]
    return "the front has no velocity" if regime == "diffusive" else f"after {front.times[-1]:,.0f} layers"


def _line(job: FrontJob | None, front: Butterfly | None) -> list[Any]:
    if front is None:
        state = "computing…" if job and not job.error else "not computed"
        parts = ("", "dot open"), ("and on a long chain?", "scope"), (state, "detail")
        return [html.Span(text, className=kind) for text, kind in parts]
    regime = regime_of(front)
    return [
        html.Span(className="dot", style={"background": REGIME_COLOURS[regime]}),
        html.Strong("too early to tell" if regime == "crossover" else regime),
        html.Span("on a long chain", className="scope"),
        html.Span(_detail(front), className="detail"),
    ]


def panels(view: View, job: FrontJob | None) -> Iterator[Panel]:
    front = job.run if job else None
    version = "front", job and (job.key, job.error, bool(front))
    yield Panel("long-chain", version, lambda: _line(job, front))
    yield from holder_panels(view, HELP, "The front's distance and width against time")
    if view.state.focus == "transport":
        yield text_panel("transport-note", f"{capitalized(front.reason)}." if front else "")
        yield figure_panel(
            "transport", (version, view.look), lambda: front_figure(front, view.look) if front else EMPTY_FIGURE
        )
