"""The live phase diagram and its settings."""

from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.cone.interacting import may_interact, may_interact_if_long
from otocdash.analysis.diagrams.arrival import LEVEL
from otocdash.analysis.diagrams.diagram import ArrivalSweep, Sweep
from otocdash.analysis.diagrams.transport_diagram import FrontSweep
from otocdash.compute.sweeps import GridJob
from otocdash.figures.common.look import Figure, Look
from otocdash.figures.common.printing import sized
from otocdash.figures.diagram import diagram_figure
from otocdash.figures.transport_diagram import transport_diagram_figure
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import Model
from otocdash.web.export.downloads import export_of
from otocdash.web.link.initial import state_words
from otocdash.web.link.scene import Scene
from otocdash.web.panels.snapshot import in_words
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import (
    EMPTY_FIGURE,
    box,
    card,
    enlarge,
    explained,
    graph,
    menu,
    popover,
    progress,
    row,
    toggle,
)
from otocdash.wording import counted

HELP = "The exponent m over two parameters; the white dot is where the sliders are, and a click on a tile moves them."
ARRIVAL_HELP = (
    f"When C first passes {LEVEL} at the end that is farther from the observable, over two parameters. No tile names "
    "a phase. The white dot is where the sliders are, and a click on a tile moves them."
)
FRONT_HELP = (
    "How fast an operator's front moves on a long chain, in sites a layer, over two parameters. The white dot is where "
    "the sliders are, and a click on a tile moves them."
)
TITLES = {
    "phase": ("Phase diagram", HELP),
    "arrival": ("Arrival at the far end", ARRIVAL_HELP),
    "front": ("Butterfly velocity", FRONT_HELP),
}
KEYS = "Arrow keys move the sliders from tile to tile."
COLOURS = {
    "m": "The cone's exponent m",
    "regime": "Long chain: regime",
    "diffusion": "Long chain: diffusion D",
    "length": "Long chain: length ξ",
    "velocity": "Long chain: velocity v",
}


def pause_button() -> Any:
    return toggle("Pause", "paused", "1", "Stop filling the diagram, and go on when pressed again.")


def wall_key() -> Any:
    help = "A slashed tile's phase holds only until the cone meets a chain end. A ringed tile has an m, but no phase."
    return html.Span(["╱ until the chain's end · ○ undetermined"], className="hint", title=help)


def layout() -> Any:
    tools = [
        pause_button(),
        popover(
            "Axes",
            "Choose what the tiles show, the parameters, their ranges and the number of tiles.",
            html.Div(id="axes"),
        ),
        enlarge("diagram"),
    ]
    foot = html.Div([html.Div(id="diagram-status", className="status"), html.Div(id="diagram-key")], className="foot")
    return card(
        "diagram",
        *TITLES["phase"],
        tools,
        html.P(id="diagram-caption", className="note"),
        graph("phase-diagram", "Phase diagram of the exponent m, or of the arrival time", keys=KEYS),
        foot,
        title_id="diagram-title",
    )


def _axes(model: Model, interacting: bool) -> list[Any]:
    options = {name: f"{declared.name} {declared.symbol}" for name, declared in model.parameters().items()}
    help = "The cone's exponent, or what one fermion does on a long chain, where no wall gets in the way."
    rows = [row("Colour", help, menu("colour", "What the tiles show", COLOURS))] * (not interacting)
    for axis, label in (("x", "Across"), ("y", "Up")):
        chooser = menu(axis, f"Parameter on the {axis} axis", options, f"{axis}_min&{axis}_max")
        ends = (box(f"{axis}_{end}", f"{end} of the {axis} axis", "auto") for end in ("min", "max"))
        rows += [row(label, f"The parameter on the {axis} axis.", chooser), row("from, to", "The axis's range.", *ends)]
    return [*rows, row("Tiles a side", "The diagram's resolution.", box("resolution", "Tiles a side"))]


def sweep_status(jobs: list[GridJob], paused: bool, compiling: bool = False) -> tuple[str, float | None]:
    """The arguments of `progress` for these diagrams."""
    cells, sweep = sum(job.cells for job in jobs), jobs[0].sweep
    filled, shares = (sum(counts) for counts in zip(*(job.tally() for job in jobs), strict=True))
    if shares == len(jobs):
        name = "" if isinstance(sweep, Sweep) else f"Long chain to t = {sweep.t_max:g} · "
        name += f"{state_words(sweep.state)} · " if isinstance(sweep, Sweep) and sweep.state else ""
        each = f"{counted(sweep.realizations, 'sample' if isinstance(sweep, FrontSweep) else 'realization')} each"
        return name * (len(jobs) == 1) + f"{cells} tiles, {each}", None
    if compiling and not filled and not paused:
        return "Compiling (first launch only)", 0.0
    stage = f"{filled} of {cells} tiles" if filled < cells else f"averaging, {shares / len(jobs):.0%}"
    word = "Paused" if paused else "Stopped by a fault" if all(job.done for job in jobs) else "Filling"
    return f"{word}: {stage}", shares / len(jobs)


def _kind(view: View) -> str:
    state = view.state
    interacting = isinstance(state.sweep, ArrivalSweep) if state.sweep else state.interacting
    return "front" if state.scene.is_mean else "arrival" if interacting else "phase"


def _key(colour: str, kind: str) -> Any:
    if kind == "front":
        return html.Span("grey: none, or too early to tell", className="hint") if colour == "velocity" else []
    if kind == "arrival":
        return html.Span("× not by the horizon", className="hint")
    return wall_key() if colour == "m" else []


def _caption(job: GridJob, chosen_times: bool) -> str:
    if isinstance(job.sweep, ArrivalSweep):
        return f"Each tile is the time that {in_words(job.sweep.observable)} takes. The dot marks the sliders."
    if isinstance(job.sweep, Sweep):
        until = f", up to t = {job.sweep.t_max:g}" * chosen_times
        return f"Each tile is the slope m for {in_words(job.sweep.observable)}{until}. The dot marks the sliders."
    what = "the front's speed" if isinstance(job.sweep, FrontSweep) else "one fermion's run"
    return f"Each tile is {what} on a long chain. The dot marks the sliders."


def _drawn(job: GridJob, look: Look, colour: str, marker: tuple[float, float] | None = None) -> Figure:
    if colour == "m":
        return diagram_figure(job.diagram(), look, marker)
    return transport_diagram_figure(job.diagram(), look, colour, marker)


def _figure(view: View, job: GridJob, colour: str, marker: tuple[float, float]) -> Figure:
    figure = _drawn(job, view.look, colour, marker)
    axes = job.sweep.x, job.sweep.y
    figure["layout"] |= {"meta": {"axes": axes}, "uirevision": repr(axes)}
    return figure


def export(view: View, colour: str) -> Export:
    def job() -> GridJob:
        return view.jobs["diagram"]

    def figure() -> Figure:
        return sized(_drawn(job(), view.look, colour), view.look)

    return export_of(
        TITLES[_kind(view)][0],
        "diagram",
        lambda: {"": view.facts(job().diagram())},
        lambda: job().diagram(),
        lambda: job().diagram().table(),
        figure,
    )


def _why_none(scene: Scene) -> str:
    if scene.model and may_interact_if_long(scene.model) and not may_interact(scene.ensemble):
        return "No diagram: tiles that interact need a short chain"
    return "No diagram for these settings"


def _way_to_one(model: Model | None) -> str:
    if isinstance(model, Formula) and not model.diagram_axes:
        return "To get a diagram, replace a number by a name, as in a*noise."
    return ""


def panels(view: View, job: GridJob | None, colour: str) -> Iterator[Panel]:
    model = view.state.scene.model
    kind = _kind(view)
    version = model and model.parameters(), view.state.interacting
    yield Panel("axes", version, lambda: _axes(model, view.state.interacting) if model else [], structural=True)
    yield Panel("diagram-title", kind, lambda: explained(*TITLES[kind]))
    compiling = view.services.warmup.unfinished
    status = sweep_status([job], view.state.paused, compiling) if job else (_why_none(view.state.scene), None)
    yield Panel("diagram-status", status, lambda: progress(*status))
    caption = _caption(job, bool(view.state.scene.ensemble.at)) if job else _way_to_one(model)
    yield text_panel("diagram-caption", caption)
    yield Panel("diagram-key", (colour, kind), lambda: _key(colour, kind))
    if job is None:
        yield figure_panel("phase-diagram", None, lambda: EMPTY_FIGURE)
    else:
        marker = getattr(model, job.sweep.x[0]), getattr(model, job.sweep.y[0])
        yield figure_panel(
            "phase-diagram",
            (job.key, job.tally(), marker, view.look, colour),
            lambda: _figure(view, job, colour, marker),
        )
