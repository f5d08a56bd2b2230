"""The light cone, and the slices through a clicked point."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from dash import html

from otocdash.analysis.cone.cone import has_errors, mean_matrix, nearest_step
from otocdash.analysis.transport.transport import Transport
from otocdash.figures.common.look import Figure
from otocdash.figures.common.picture import Label, Picture
from otocdash.figures.common.printing import sized
from otocdash.figures.cone import cone_figure
from otocdash.figures.slices import slices_figure
from otocdash.figures.transport import with_guide
from otocdash.numerics.pauli import PauliString
from otocdash.results.writing import Table
from otocdash.web.cards import further, modes
from otocdash.web.cards.glossary import OTOC, glossed
from otocdash.web.export.downloads import check_rows, export_of
from otocdash.web.panels.snapshot import Snapshot, cone_status, rows_warning, sketched, sources_of
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import (
    EMPTY_FIGURE,
    action,
    button,
    enlarge,
    explained,
    graph,
    progress,
    segments,
    toggle,
)
from otocdash.wording import significant

ASIDE = ("diagram", "envelope")  # with these enlarged, the cone's card is too narrow for long titles
KEYS = "Arrow keys move the slices, + and − zoom."


def scale_switch() -> Any:
    return segments(
        "Colour scale",
        button("Linear", "scale=", "Colour in proportion to √C.", pressed="scale=linear"),
        button("Log", "scale=log", "Colour by decades, to show the tails outside the cone.", pressed="scale=log"),
    )


def layout() -> Any:
    tools = [
        scale_switch(),
        toggle("Z | X", "pair", "1", "Set the cones of Z and X side by side.", also="pin=", className="operator-only"),
        action("Pin", "pin", "Keep this result on the left, to compare the next with it.", data_pressed="pinned=1"),
        toggle("Play", "play", "1", "Run time forward, and show each moment along the chain."),
        enlarge("cone"),
    ]
    help = "Set the same chain, with the same random draws and no interaction, beside this one."
    twin = toggle("Interaction off | on", "interaction-off", "1", help, also="pin=&pair=", className="twin")
    caption = html.Div([html.P(id="cone-caption"), twin, modes.subject_switch()], className="caption")
    status = html.Div(html.Div(id="cone-status", className="status"), className="foot")
    slices = html.Div(id="slices-holder", className="slices")
    parts = [
        html.Div([modes.title(), html.Div(tools, className="tools")], className="card-head"),
        caption,
        graph("light-cone", "Light cone: site across, time up", keys=KEYS),
        html.Div(id="player-holder", className="player"),
        status,
        further.layout(),
        rows_note(),
        slices,
    ]
    return html.Section(parts, className="card cone follows")


def _slices_layout() -> list[Any]:
    close = button("×", "point=", "Close the slices.", className="close", aria_label="Close the slices")
    return [
        graph("slices", "Slices through the chosen point", tools=False),
        html.Div(id="matrix", className="matrix"),
        close,
    ]


def slices_holder(is_open: bool) -> Panel:
    return Panel("slices-holder", is_open, lambda: _slices_layout() if is_open else [], structural=True)


def caption_panel() -> Panel:
    rest = " is bright where a disturbance has spread along the qubits."
    return Panel("cone-caption", "otoc", lambda: ["The ", explained("colour, √C,", OTOC), rest])


def _three_probes(shot: Snapshot, name: str, site: int, time: float) -> Any:
    """In a state there is no M_s."""
    step = nearest_step(shot.cone.times, time)
    rows = [
        html.Tr([html.Th(f"probe {axis}", scope="row"), html.Td(f"{value:.4g}")])
        for axis in "XYZ"
        for value in [shot.cone.otoc(axis, shot.scene.average)[step, site - 1]]
    ]
    return html.Table([html.Caption(f"C of {name} in this state"), html.Tbody(rows)])


def _matrix(shots: list[Snapshot], site: int, time: float) -> Any:
    """That of the last cone that has this point."""
    holders = [shot for shot in shots if site <= shot.cone.n and time <= shot.cone.times[-1]]
    if not holders:
        return html.P("Neither cone has this point." if len(shots) > 1 else "Not computed.", className="note")
    cone = holders[-1].cone
    name = f"pinned {cone.observable}" if holders[-1] is not shots[-1] else cone.observable
    if cone.in_state:
        return _three_probes(holders[-1], name, site, time)
    matrix = mean_matrix(cone, nearest_step(cone.times, time), site)
    error = has_errors(cone) and cone.error[nearest_step(cone.times, time), site - 1]
    largest = abs(matrix).max()
    texts = [["0" if not v else f"{v:.4f}" if largest > 0.01 else f"{v:.1e}" for v in values] for values in matrix]
    rows = [
        html.Tr([html.Th(axis, scope="row"), *map(html.Td, values)]) for axis, values in zip("XYZ", texts, strict=True)
    ]
    head = html.Thead(html.Tr([html.Td(), *(html.Th(axis, scope="col") for axis in "XYZ")]))
    caption = ["M", html.Sub("s"), f" of {name}", ", arithmetic mean" if cone.realizations > 1 else ""]
    if error and error > 5e-5:
        caption.append(f", ± {significant(error, 1)}")
    return html.Table([html.Caption(caption), head, html.Tbody(rows)])


def _guided(figure: Figure, shot: Snapshot, law: Transport | None) -> Figure:
    support = PauliString.parse(shot.cone.observable, shot.cone.n).support
    return with_guide(figure, law, support, float(shot.cone.times[-1])) if law else figure


def page_figure(view: View, pictures: list[Picture], realizations: int) -> Figure:
    state = view.state
    if state.focus in ASIDE:
        pictures = [picture._replace(label=Label(picture.label.name)) for picture in pictures]
    figure = cone_figure(pictures, view.look, state.scale, state.zoom, state.point)
    # A reply that was on its way while the user zoomed has the same revision, and so leaves the zoom alone.
    figure["layout"]["uirevision"] = repr(state.zoom) + figure["layout"]["yaxis"].get("type", "")
    figure["layout"]["meta"] |= {"system": state.scene.identity, "realizations": realizations}
    return figure


def export(label: str, view: View, shots: Callable[[], list[Snapshot]], guided: bool = False) -> Export:
    """The figure of `shots`, with the long chain's law if `guided`, and the numbers of the first."""

    def table() -> Table:
        shot = shots()[0]
        check_rows(shot.cone.n * len(shot.cone.times))
        return shot.cone.table(shot.scene.probe, shot.scene.average)

    def figure() -> Figure:
        pictures = [shot.picture for shot in shots()]
        drawn = cone_figure(pictures, view.look, view.state.scale, view.state.zoom)
        law = view.jobs["transport"].run if guided else None
        return sized(_guided(drawn, shots()[-1], law), view.look, 360 + 400 * len(pictures))

    return export_of(
        label,
        ("cone", "transport") if guided else "cone",
        lambda: sources_of(shots()),
        lambda: shots()[0].cone,
        table,
        figure,
    )


def no_cone(observables: list[str]) -> str:
    return f"No cone for {' or '.join(dict.fromkeys(observables))}: the message above says why"


def rows_note() -> Any:
    return html.Div(id="rows-note", className="hint")


def status_line(text: str, share: float | None) -> list[Any]:
    return [glossed(text)] if share is None else progress(text, share)


def _while_compiling(view: View, shots: list[Snapshot]) -> Iterator[Panel]:
    state = view.state
    for shot in sketched(shots) if view.services.warmup.compiling and state.scale == "linear" else ():
        figure = partial(cone_figure, [shot.picture], view.look, "linear", state.zoom)
        yield figure_panel("light-cone", (shot.version, view.look, state.zoom), figure)


def panels(view: View, shots: list[Snapshot], law: Transport | None, failed: list[str]) -> Iterator[Panel]:
    """`failed` names the observables whose cones could not be had."""
    state, point = view.state, view.state.point if shots else None
    yield slices_holder(bool(point))
    absence = no_cone(failed) if failed else "Over this server's limits"
    status = cone_status(shots, view.waiting_text(), brief=state.focus in ASIDE) if shots else (absence, None)
    yield text_panel("rows-note", rows_warning([shot.scene for shot in shots]))
    yield Panel("cone-status", status, lambda: status_line(*status))
    if not shots:
        yield figure_panel("light-cone", None, lambda: EMPTY_FIGURE)
    if not shots or not all(shot.count for shot in shots):
        yield from _while_compiling(view, shots)
        return
    version = [shot.version for shot in shots], view.look, state.scale, point
    yield figure_panel(
        "light-cone",
        (version, state.zoom, law, len(shots) > 1 and state.focus in ASIDE),
        lambda: _guided(page_figure(view, [shot.picture for shot in shots], shots[-1].count), shots[-1], law),
    )
    if point:
        yield figure_panel(
            "slices", version, lambda: slices_figure([s.picture for s in shots], view.look, state.scale, *point)
        )
        yield Panel("matrix", version, lambda: _matrix(shots, *point))
