"""The long chain's card, which the verdict's second half opens."""

from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.transport.transport import Transport
from otocdash.compute.transport import TransportJob
from otocdash.figures.common.printing import sized
from otocdash.figures.transport import TRANSPORT_SIZE, transport_figure
from otocdash.web.cards.verdict import capitalized
from otocdash.web.export.downloads import export_of
from otocdash.web.panels.snapshot import Snapshot
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import EMPTY_FIGURE, box, button, card, explained, graph, popover, row, toggle

HELP = (
    "One fermion on a chain with no walls. Its rms distance σ grows with exponent 1 if ballistic, at the velocity v; "
    "with ½ if diffusive, as √(2Dt); and with 0 if localized, within a length ξ. "
    "Any other steady exponent α is anomalous."
)


def layout() -> Any:
    settings = (
        row("Horizon", "How long the run lasts.", box("long_t_max", "Horizon of the long chain", "auto")),
        row(
            "Realizations", "How many chains are averaged.", box("long_realizations", "Realizations of the long chain")
        ),
    )
    tools = [
        toggle("On the cone", "guide", "1", "Draw vt, √(2Dt), ξ or t^α on the light cone."),
        html.Div(popover("Run", "Choose the horizon and the realizations.", *settings), className="model-only"),
        button("×", "focus=", "Close the long chain.", className="close", aria_label="Close the long chain"),
    ]
    body = html.Div(id="transport-holder", className="holder"), html.P(id="transport-note", className="note")
    return card("long", "Long chain", HELP, tools, *body, title_id="transport-title")


def _window(shots: list[Snapshot]) -> tuple[float, float] | None:
    return shots[-1].fit.window if shots and shots[-1].count else None


def export(view: View) -> Export:
    def run() -> Transport:
        return view.jobs["transport"].run

    def figure() -> Any:
        return sized(transport_figure(run(), view.look), view.look, *TRANSPORT_SIZE)

    return export_of("Long chain", "transport", lambda: {"": view.facts(run())}, run, lambda: run().table(), figure)


def holder_panels(view: View, help: str, description: str) -> Iterator[Panel]:
    is_open = view.state.focus == "transport"
    yield Panel("transport-title", help, lambda: explained("Long chain", help))
    yield Panel(
        "transport-holder",
        is_open and description,
        lambda: graph("transport", description) if is_open else [],
        structural=True,
    )


def panels(view: View, job: TransportJob | None, shots: list[Snapshot]) -> Iterator[Panel]:
    done = bool(job and job.done)
    run = job.run if job else None
    version = job and (job.key, job.error, done, run and len(run.times))
    yield from holder_panels(view, HELP, "One fermion's rms distance against time, and its running exponent")
    if view.state.focus != "transport":
        return
    yield text_panel("transport-note", f"{capitalized(run.reason)}." if run and done else "")
    if job and run:
        window, horizon = _window(shots), None if done or not view.state.scene.model else job.ensemble.t_max
        yield figure_panel(
            "transport", (version, window, view.look), lambda: transport_figure(run, view.look, window, horizon)
        )
    else:
        yield figure_panel("transport", None, lambda: EMPTY_FIGURE)
