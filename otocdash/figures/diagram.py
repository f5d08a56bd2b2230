"""Phase diagrams. Tiles sit at whole-number positions, so that 0 can stand beside a logarithmic scale."""

import numpy as np

from otocdash.analysis.diagram import PhaseDiagram
from otocdash.analysis.verdict import BALLISTIC_ABOVE, LOCALIZED_BELOW, UNCHECKED, UNDETERMINED, verdict_text
from otocdash.figures.look import EXPONENT_SCALE, PHASE_COLOURS, PRINT, Figure, Look, sized
from otocdash.systems.model import MODELS

MARK = "rgba(20,22,35,0.7)"


def _naming(diagram: PhaseDiagram, name: str) -> tuple[str, str]:
    """A parameter's symbol, and its axis title."""
    for model in MODELS.values():
        if model.__name__ == diagram.parameters["system"] and (declared := model.parameters().get(name)):
            return declared.symbol, f"{declared.name.lower()} {declared.symbol}"
    return name, name


def _ticks(values: np.ndarray) -> tuple[list[float], list[float]]:
    """Round values along an axis, and their positions in tiles."""
    places, steps = np.arange(len(values)), np.diff(values)
    if len(values) > 5 and (steps > 0).all():
        positive = values > 0
        if steps.max() < 1.5 * steps.min():
            span = values[-1] - values[0]
            unit = min(u for u in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(span / 5)) if u >= span / 5)
            ticks = unit * np.arange(np.ceil(values[0] / unit), np.floor(values[-1] / unit + 1e-9) + 1)
            return list(ticks), list(np.interp(ticks, values, places))
        if positive.any() and values[-1] > 50 * values[positive][0]:
            logs = np.log10(values[positive])
            powers = np.arange(np.ceil(logs[0] + 0.3 * (values[0] == 0)), np.floor(logs[-1]) + 1)
            zero = [0.0] if values[0] == 0 else []
            return [*zero, *10**powers], [*zero, *np.interp(powers, logs, places[positive])]
    chosen = places[:: -(-len(values) // 5)]
    return list(values[chosen]), list(chosen)


def _axis(look: Look, title: str, values: np.ndarray) -> Figure:
    ticks, places = _ticks(values)
    labels = [f"{tick:.5g}" for tick in ticks]
    return look.axis(title, grid=False, tickvals=places, ticktext=labels, range=[-0.5, len(values) - 0.5])


def position(values: np.ndarray, value: float) -> float:
    """Where `value` falls among rising `values`, in tiles; just outside them if it is off the grid."""
    return float(np.interp(value, values, np.arange(len(values)), left=-0.5, right=len(values) - 0.5))


def _hover(diagram: PhaseDiagram) -> list[list[str]]:
    x, y = _naming(diagram, diagram.x_name)[0], _naming(diagram, diagram.y_name)[0]

    def text(row: int, column: int) -> str:
        place, count = f"{x} = {diagram.x[column]:g}, {y} = {diagram.y[row]:g}<br>", diagram.realizations[row, column]
        if not count:
            return place + "not yet computed"
        cell = row, column
        found = verdict_text(diagram.phase[cell], diagram.m[cell], diagram.m_error[cell], diagram.caveat[cell])
        tally = f"{count} realizations" if count > 1 else "1 realization, so no error bar"
        return f"{place}{found.replace(': ', '<br>')}<br>{tally}{', cut by the wall' * bool(diagram.cut_by_wall[cell])}"

    return [[text(row, column) for column in range(len(diagram.x))] for row in range(len(diagram.y))]


def _preview(diagram: PhaseDiagram) -> np.ndarray:
    """For tiles not yet computed, the value of the coarser tile that covers them."""
    guess, missing = np.full(diagram.m.shape, np.nan), diagram.realizations == 0
    rows, columns = np.indices(guess.shape)
    for size in (16, 8, 4, 2):
        coarse = diagram.m[rows // size * size, columns // size * size]
        guess = np.where(missing & ~np.isnan(coarse), coarse, guess)
    return guess


def _plain_tiles(chosen: np.ndarray, gap: int) -> Figure:
    grey = {"colorscale": [[end, PHASE_COLOURS["undetermined"]] for end in (0, 1)], "showscale": False}
    return grey | {"type": "heatmap", "xgap": gap, "ygap": gap, "z": np.where(chosen, 0, np.nan).astype(np.float32)}


def diagram_heading(title: str, diagram: PhaseDiagram, look: Look) -> Figure:
    """A file has no progress bar beside it, so there the heading tells of missing work."""
    counts, wanted = diagram.realizations, diagram.parameters["realizations"]
    title += " · not cross-checked" * (UNCHECKED in diagram.caveat)
    if not look.paper or (counts >= wanted).all():
        return look.heading(title)
    tiles, draws = f"{np.count_nonzero(counts)} of {counts.size} tiles", f"{counts.min()} of {wanted} realizations"
    return look.heading(f"{title} · unfinished: {draws if counts.all() else tiles}")


def diagram_layout(look: Look, top: float) -> Figure:
    ticks = [0, LOCALIZED_BELOW / 2, LOCALIZED_BELOW, 0.45, BALLISTIC_ABOVE, 0.85, 1]
    labels = ["0", "localized", f"{LOCALIZED_BELOW}", "diffusive", f"{BALLISTIC_ABOVE}", "ballistic", "1"]
    kept = slice(1, None, 2) if look.large else slice(None)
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
        data.append(_plain_tiles(np.isnan(diagram.m), gap) | {"opacity": 0.15})
    data[-1] |= hover
    if not diagram.realizations.all() and not look.paper:
        data.append(tiles | {"z": _preview(diagram).astype(np.float32), "opacity": 0.45, "hoverinfo": "skip"})
    if (unfitted := np.isnan(diagram.m) & (diagram.realizations > 0)).any():
        data.append(_plain_tiles(unfitted, gap) | {"hoverinfo": "skip"})
    declined = (diagram.phase == UNDETERMINED) & ~unfitted
    if declined.any():
        data.append(_plain_tiles(declined, gap) | {"opacity": 0.6, "hoverinfo": "skip"})
    points = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "cliponaxis": False}
    rows, columns = np.nonzero(diagram.cut_by_wall & ~declined)
    slash = {
        "symbol": "line-ne",
        "size": min(8, 70 / max(diagram.m.shape)),
        "line": {"color": MARK, "width": 1.3},
    }
    data.append(points | {"x": columns, "y": rows, "marker": slash, "name": "only until the wall"})
    rows, columns = np.nonzero(declined)
    data.append(
        points
        | {"x": columns, "y": rows, "marker": slash | {"symbol": "circle-open", "color": MARK}, "name": "undetermined"}
    )
    if marker:
        place = {"x": [position(diagram.x, marker[0])], "y": [position(diagram.y, marker[1])], "name": "sliders"}
        dot = {"size": look.size + 1, "color": "#ffffff", "line": {"color": "#14161f", "width": 2.5}}
        data.append(points | place | {"marker": dot, "showlegend": False})
    across = _axis(look, _naming(diagram, diagram.x_name)[1], diagram.x)
    return {
        "data": data,
        "layout": {"xaxis": across, "yaxis": _axis(look, _naming(diagram, diagram.y_name)[1], diagram.y)},
    }


def diagram_figure(diagram: PhaseDiagram, look: Look, marker: tuple[float, float] | None = None) -> Figure:
    """`marker` is the (x, y) value of the parameters to mark."""
    part = diagram_panel(diagram, look, marker)
    layout = diagram_layout(look, 2.2 if look.paper else 0.8) | part["layout"]
    if look.paper:
        layout |= look.legend(x=1, xanchor="right") | {
            "annotations": [diagram_heading(diagram.observable, diagram, look)]
        }
    return {"data": part["data"], "layout": layout}


def plot(diagram: PhaseDiagram) -> Figure:
    return sized(diagram_figure(diagram, PRINT))
