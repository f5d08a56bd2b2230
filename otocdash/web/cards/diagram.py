"""The live phase diagram and its settings."""

from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.diagram import PhaseDiagram
from otocdash.compute.sweeps import SweepJob
from otocdash.figures.diagram import diagram_figure
from otocdash.figures.look import Figure, sized
from otocdash.systems.model import Model
from otocdash.web.export.downloads import export_of
from otocdash.web.panels.view import Export, Panel, View, figure_panel
from otocdash.web.widgets import EMPTY_FIGURE, box, card, enlarge, graph, menu, popover, progress, row, toggle

HELP = "The exponent m over two parameters; the white dot is where the sliders are, and a click on a tile moves them."
KEYS = "Arrow keys move the sliders from tile to tile."


def pause_button() -> Any:
    return toggle("Pause", "paused", "1", "Stop filling the diagram, and go on when pressed again.")


def wall_key() -> Any:
    help = "A slashed tile's phase holds only until the cone meets a chain end. A ringed tile has an m, but no phase."
    return html.Span("╱ until the wall · ○ undetermined", className="hint", title=help)


def layout() -> Any:
    tools = [
        pause_button(),
        popover("Axes", "Choose the parameters, their ranges and the number of tiles.", html.Div(id="axes")),
        enlarge("diagram"),
    ]
    foot = html.Div([html.Div(id="diagram-status", className="status"), wall_key()], className="foot")
    return card(
        "diagram",
        "Phase diagram",
        HELP,
        tools,
        graph("phase-diagram", "Phase diagram of the exponent m", keys=KEYS),
        foot,
    )


def _axes(model: Model) -> list[Any]:
    options = {name: f"{declared.name} {declared.symbol}" for name, declared in model.parameters().items()}
    rows = []
    for axis, label in (("x", "Across"), ("y", "Up")):
        chooser = menu(axis, f"Parameter on the {axis} axis", options, f"{axis}_min&{axis}_max")
        ends = (box(f"{axis}_{end}", f"{end} of the {axis} axis", "auto") for end in ("min", "max"))
        rows += [row(label, f"The parameter on the {axis} axis.", chooser), row("from, to", "The axis's range.", *ends)]
    return [*rows, row("Tiles a side", "The diagram's resolution.", box("resolution", "Tiles a side"))]


def sweep_status(jobs: list[SweepJob], paused: bool) -> tuple[str, float | None]:
    """The arguments of `progress` for these diagrams."""
    cells, each = sum(job.cells for job in jobs), jobs[0].sweep.realizations
    filled, held = (sum(counts) for counts in zip(*(job.tally() for job in jobs), strict=True))
    if held == cells * each:
        name = f"{jobs[0].sweep.observable} · " if len(jobs) == 1 else ""
        return f"{name}{cells} tiles, {each} realization{'s' * (each > 1)} each", None
    stage = f"{filled} of {cells} tiles" if filled < cells else f"averaging, {held / (cells * each):.0%}"
    word = "Paused" if paused else "Stopped by a fault" if all(job.done for job in jobs) else "Filling"
    return f"{word}: {stage}", held / (cells * each)


def _figure(view: View, job: SweepJob, marker: tuple[float, float]) -> Figure:
    figure = diagram_figure(job.diagram(), view.look, marker)
    axes = job.sweep.x, job.sweep.y
    figure["layout"] |= {"meta": {"axes": axes}, "uirevision": repr(axes)}
    return figure


def export(view: View) -> Export:
    def diagram() -> PhaseDiagram:
        return view.jobs["diagram"].diagram()

    return export_of(
        "Phase diagram",
        "diagram",
        diagram,
        lambda: diagram().table(),
        lambda: sized(diagram_figure(diagram(), view.look)),
    )


def panels(view: View, job: SweepJob | None) -> Iterator[Panel]:
    model = view.state.scene.model
    yield Panel("axes", type(model), lambda: _axes(model) if model else [], structural=True)
    status = sweep_status([job], view.state.paused) if job else ("No diagram for these settings", None)
    yield Panel("diagram-status", status, lambda: progress(*status))
    if job is None:
        yield figure_panel("phase-diagram", None, lambda: EMPTY_FIGURE)
    elif not view.services.warmup.compiling:
        marker = getattr(model, job.sweep.x[0]), getattr(model, job.sweep.y[0])
        yield figure_panel(
            "phase-diagram", (job.key, job.tally(), marker, view.look), lambda: _figure(view, job, marker)
        )
