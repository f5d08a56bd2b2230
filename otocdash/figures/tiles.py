"""What all diagrams share. Tiles sit at whole-number positions, so that 0 can stand beside a logarithmic scale."""

import numpy as np

from otocdash.analysis.diagrams.diagram import PhaseDiagram
from otocdash.analysis.diagrams.transport_diagram import TransportDiagram
from otocdash.figures.common.look import PHASE_COLOURS, Figure, Look
from otocdash.systems.model import MODELS

Diagram = PhaseDiagram | TransportDiagram


def _naming(diagram: Diagram, name: str) -> tuple[str, str]:
    """A parameter's symbol, and its axis title."""
    for model in MODELS.values():
        if model.__name__ == diagram.parameters["system"] and (declared := model.parameters().get(name)):
            words = declared.name if declared.name[:2].isupper() else declared.name.lower()
            return declared.symbol, f"{words} {declared.symbol}"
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


def plain_tiles(chosen: np.ndarray, gap: int) -> Figure:
    grey = {"colorscale": [[end, PHASE_COLOURS["undetermined"]] for end in (0, 1)], "showscale": False}
    return grey | {"type": "heatmap", "xgap": gap, "ygap": gap, "z": np.where(chosen, 0, np.nan).astype(np.float32)}


def preview(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """For tiles not yet computed, the value of the coarser tile that covers them."""
    guess = np.full(values.shape, np.nan)
    rows, columns = np.indices(guess.shape)
    for size in (16, 8, 4, 2):
        coarse = values[rows // size * size, columns // size * size]
        guess = np.where(missing & ~np.isnan(coarse), coarse, guess)
    return guess


def place_texts(diagram: Diagram) -> list[list[str]]:
    x, y = _naming(diagram, diagram.x_name)[0], _naming(diagram, diagram.y_name)[0]
    return [[f"{x} = {across:g}, {y} = {up:g}<br>" for across in diagram.x.tolist()] for up in diagram.y.tolist()]


def tile_axes(diagram: Diagram, look: Look) -> Figure:
    across, up = (_naming(diagram, name)[1] for name in (diagram.x_name, diagram.y_name))
    return {"xaxis": _axis(look, across, diagram.x), "yaxis": _axis(look, up, diagram.y)}


def slider_marks(diagram: Diagram, look: Look, marker: tuple[float, float] | None) -> list[Figure]:
    """A dot at the (x, y) value of the parameters, if there is one."""
    if not marker:
        return []
    place = {"x": [position(diagram.x, marker[0])], "y": [position(diagram.y, marker[1])], "name": "sliders"}
    dot = {"size": look.size + 1, "color": "#ffffff", "line": {"color": "#14161f", "width": 2.5}}
    style = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "cliponaxis": False, "showlegend": False}
    return [style | place | {"marker": dot}]
