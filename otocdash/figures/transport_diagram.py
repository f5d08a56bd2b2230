"""Diagrams of the long chain: its regime, or one of its numbers on a logarithmic scale."""

import math

import numpy as np

from otocdash.analysis.diagrams.transport_diagram import COLOURS, TransportDiagram, is_of_the_front
from otocdash.analysis.transport.regime import REGIMES
from otocdash.analysis.transport.transport import QUANTITIES, finding_text
from otocdash.errors import choice
from otocdash.figures.common.look import EXPONENT_SCALE, REGIME_COLOURS, Figure, Look, power_text
from otocdash.figures.common.printing import print_look, sized
from otocdash.figures.tiles import place_texts, plain_tiles, preview, slider_marks, tile_axes
from otocdash.wording import counted

V_B = "v<sub>B</sub>"


def _hover(diagram: TransportDiagram) -> list[list[str]]:
    places = place_texts(diagram)

    def text(cell: tuple[int, int]) -> str:
        if not diagram.realizations[cell]:
            return "not yet computed"
        regime = diagram.regime[cell]
        name = QUANTITIES.get(regime, ("length",))[0]
        found = finding_text(regime, getattr(diagram, name)[cell], getattr(diagram, f"{name}_error")[cell])
        if is_of_the_front(diagram):
            found = found.replace("v =", f"{V_B} =").replace("crossover", "too early to tell")
            return f"{found}<br>to layer {diagram.t_max[cell]:g}, {counted(diagram.realizations[cell], 'sample')}"
        return f"{found}<br>to t = {diagram.t_max[cell]:g}, {counted(diagram.realizations[cell], 'realization')}"

    rows, columns = range(len(diagram.y)), range(len(diagram.x))
    return [[places[row][column] + text((row, column)) for column in columns] for row in rows]


def _by_regime(diagram: TransportDiagram, look: Look) -> tuple[np.ndarray, Figure]:
    values = np.select([diagram.regime == regime for regime in REGIMES], range(len(REGIMES)), np.nan)
    steps = [[(i + end) / len(REGIMES), REGIME_COLOURS[regime]] for i, regime in enumerate(REGIMES) for end in (0, 1)]
    bar = look.colour_bar("", tickvals=list(range(len(REGIMES))), ticktext=REGIMES)
    return values, {"colorscale": steps, "cmin": -0.5, "cmax": len(REGIMES) - 0.5, "colorbar": bar}


def _by_number(diagram: TransportDiagram, look: Look, name: str) -> tuple[np.ndarray, Figure]:
    values = getattr(diagram, name)
    if is_of_the_front(diagram) and name == "velocity":  # no front passes one site a layer
        return values, {"colorscale": EXPONENT_SCALE, "cmin": 0, "cmax": 0.85, "colorbar": look.colour_bar(V_B)}
    logs = np.log10(np.where(values > 0, values, np.nan))
    known = logs[np.isfinite(logs)]
    low = math.floor(known.min()) if len(known) else 0
    powers = list(range(low, max(low + 1, math.ceil(known.max(initial=low))) + 1))
    bar = look.colour_bar(dict(QUANTITIES.values())[name], tickvals=powers, ticktext=list(map(power_text, powers)))
    return logs, {"colorscale": EXPONENT_SCALE, "cmin": powers[0], "cmax": powers[-1], "colorbar": bar}


def transport_diagram_figure(
    diagram: TransportDiagram, look: Look, colour: str, marker: tuple[float, float] | None = None
) -> Figure:
    """A tile whose regime has no such number is pale grey."""
    values, colours = _by_regime(diagram, look) if colour == "regime" else _by_number(diagram, look, colour)
    gap, missing = int(max(values.shape) <= 24 and not look.paper), diagram.realizations == 0
    tiles = {"type": "heatmap", "coloraxis": "coloraxis", "xgap": gap, "ygap": gap, "hoverinfo": "skip"}
    data: list[Figure] = [
        tiles | {"z": values.astype(np.float32)},
        plain_tiles(np.isnan(values), gap) | {"opacity": 0.2},
    ]
    data[int(np.isnan(values).all())] |= {
        "text": _hover(diagram),
        "hovertemplate": "%{text}<extra></extra>",
        "hoverinfo": None,
    }
    if not np.isnan(values).all():
        data[1]["hoverinfo"] = "skip"
    if missing.any() and not look.paper:
        data.append(tiles | {"z": preview(values, missing).astype(np.float32), "opacity": 0.45})
    layout = look.layout(
        top=3 if look.paper else 0.8,
        right=5.4 if is_of_the_front(diagram) and colour == "velocity" else 7.4,
        left=3.6,
        coloraxis=colours,
        **tile_axes(diagram, look),
    )
    if look.paper:
        subject = "An operator's front" if is_of_the_front(diagram) else "One fermion"
        horizon = diagram.parameters["t_max"]
        done = np.count_nonzero(diagram.t_max >= horizon * (1 - 1e-9))
        unfinished = f"<br>unfinished: {done} of {values.size} tiles" * bool(done < values.size)
        layout["annotations"] = [look.heading(f"{subject} on a long chain{unfinished}") | {"align": "left"}]
    return {"data": data + slider_marks(diagram, look, marker), "layout": layout}


def plot(diagram: TransportDiagram, colour: str, size: str) -> Figure:
    look = print_look(size)
    return sized(transport_diagram_figure(diagram, look, choice("colour", colour, COLOURS)), look)
