"""Phase diagrams of the exponent m, or of the arrival time."""

import numpy as np

from otocdash.analysis.diagrams.diagram import PhaseDiagram
from otocdash.analysis.envelope.verdict import BALLISTIC_ABOVE, LOCALIZED_BELOW, UNCHECKED, UNDETERMINED, verdict_text
from otocdash.figures.arrival import arrival_tiles
from otocdash.figures.common.look import EXPONENT_SCALE, Figure, Look
from otocdash.figures.common.printing import print_look, sized
from otocdash.figures.tiles import place_texts, plain_tiles, preview, slider_marks, tile_axes
from otocdash.wording import counted

MARK = "rgba(20,22,35,0.7)"


def _hover(diagram: PhaseDiagram) -> list[list[str]]:
    places = place_texts(diagram)

    def text(row: int, column: int) -> str:
        place, count = places[row][column], diagram.realizations[row, column]
        if not count:
            return place + "not yet computed"
        cell = row, column
        found = verdict_text(diagram.phase[cell], diagram.m[cell], diagram.m_error[cell], diagram.caveat[cell])
        tally = f"{count} realizations" if count > 1 else "1 realization, so no error bar"
        return f"{place}{found.replace(': ', '<br>')}<br>{tally}{', cut by the wall' * bool(diagram.cut_by_wall[cell])}"

    return [[text(row, column) for column in range(len(diagram.x))] for row in range(len(diagram.y))]


def diagram_heading(title: str, diagram: PhaseDiagram, look: Look) -> Figure:
    """A file has no progress bar beside it, so there the heading tells of missing work."""
    counts, wanted = diagram.realizations, diagram.parameters["realizations"]
    title += " · not cross-checked" * (UNCHECKED in diagram.caveat)
    if not look.paper or (counts >= wanted).all():
        return look.heading(title)
    tiles, draws = (
        f"{np.count_nonzero(counts)} of {counts.size} tiles",
        f"{counts.min()} of {counted(wanted, 'realization')}",
    )
    gap = "<br>" if look.millimetres else " · "
    return look.heading(f"{title}{gap}unfinished: {draws if counts.all() else tiles}") | {"align": "left"}


def diagram_layout(look: Look, top: float) -> Figure:
    ticks = [0, LOCALIZED_BELOW / 2, LOCALIZED_BELOW, 0.45, BALLISTIC_ABOVE, 0.85, 1]
    labels = ["0", "localized", f"{LOCALIZED_BELOW}", "diffusive", f"{BALLISTIC_ABOVE}", "ballistic", "1"]
    kept = slice(1, None, 2) if look.large or look.narrow else slice(None)
    bar = look.colour_bar("m", tickvals=ticks[kept], ticktext=labels[kept])
    return look.layout(
        top=top, right=7.4, left=3.6, coloraxis={"colorscale": EXPONENT_SCALE, "cmin": 0, "cmax": 1, "colorbar": bar}
    )


def diagram_panel(diagram: PhaseDiagram, look: Look, marker: tuple[float, float] | None = None) -> Figure:
    gap = 1 if max(diagram.m.shape) <= 24 and not look.paper else 0
    tiles = {"type": "heatmap", "coloraxis": "coloraxis", "xgap": gap, "ygap": gap}
    hover = {"text": _hover(diagram), "hovertemplate": "%{text}<extra></extra>"}
    data: list[Figure] = [tiles | {"z": diagram.m.astype(np.float32)}]
    if np.isnan(diagram.m).all():  # Plotly neither draws a heatmap of gaps alone nor takes clicks on it
        data.append(plain_tiles(np.isnan(diagram.m), gap) | {"opacity": 0.15})
    data[-1] |= hover
    if not diagram.realizations.all() and not look.paper:
        data.append(
            tiles
            | {
                "z": preview(diagram.m, diagram.realizations == 0).astype(np.float32),
                "opacity": 0.45,
                "hoverinfo": "skip",
            }
        )
    if (unfitted := np.isnan(diagram.m) & (diagram.realizations > 0)).any():
        data.append(plain_tiles(unfitted, gap) | {"hoverinfo": "skip"})
    declined = (diagram.phase == UNDETERMINED) & ~unfitted
    # More realizations settle most of a rough pass's doubts. Until then the page only pales such a tile.
    ringed = declined & (look.paper | (diagram.realizations >= diagram.parameters["realizations"]))
    for chosen, opacity in ((ringed, 0.6), (declined & ~ringed, 0.25)):
        if chosen.any():
            data.append(plain_tiles(chosen, gap) | {"opacity": opacity, "hoverinfo": "skip"})
    points = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "cliponaxis": False}
    rows, columns = np.nonzero(diagram.cut_by_wall & ~declined)
    slash = {
        "symbol": "line-ne",
        "size": min(8, 70 / max(diagram.m.shape)),
        "line": {"color": MARK, "width": 1.3},
    }
    data.append(points | {"x": columns, "y": rows, "marker": slash, "name": "only until the wall"})
    rows, columns = np.nonzero(ringed)
    data.append(
        points
        | {"x": columns, "y": rows, "marker": slash | {"symbol": "circle-open", "color": MARK}, "name": "undetermined"}
    )
    return {"data": data + slider_marks(diagram, look, marker), "layout": tile_axes(diagram, look)}


def diagram_figure(diagram: PhaseDiagram, look: Look, marker: tuple[float, float] | None = None) -> Figure:
    """`marker` is the (x, y) value of the parameters to mark."""
    part = (arrival_tiles if diagram.arrival.size else diagram_panel)(diagram, look, marker)
    title = diagram.observable + ": arrival time at the far end" * bool(diagram.arrival.size)
    layout = diagram_layout(look, 3 if look.millimetres else 2.2 if look.paper else 0.8) | part["layout"]
    if look.paper:
        layout |= look.legend() | {"annotations": [diagram_heading(title, diagram, look)]}
    return {"data": part["data"], "layout": layout}


def plot(diagram: PhaseDiagram, size: str) -> Figure:
    look = print_look(size)
    return sized(diagram_figure(diagram, look), look)
