"""Arrival times: against distance, and at the far end over two parameters."""

import math
from collections.abc import Sequence

import numpy as np

from otocdash.analysis.diagrams.arrival import LEVEL, Arrivals
from otocdash.analysis.diagrams.diagram import PhaseDiagram
from otocdash.figures.common.look import AXIS_COLOURS, Figure, Look, line, power_text
from otocdash.figures.tiles import place_texts, plain_tiles, preview, slider_marks, tile_axes
from otocdash.wording import counted, significant

# Not the exponent's colours, which stand for phases. Lightness falls as the cone gets later.
ARRIVAL_SCALE = [[0, "#fde2a7"], [0.3, "#f6895f"], [0.65, "#b73779"], [1, "#4a1a78"]]
NEVER, STEADY = "not by the horizon", "steady speed"


def _curves(label: str, found: Arrivals, colour: str, top: float, clip: bool) -> list[Figure]:
    """A line for each side of the observable, and a triangle at `top` for each site that is not reached."""
    data: list[Figure] = []
    far = 1 if found.far_site > 1 else -1
    for side in (far, -far):
        sites = np.flatnonzero(side * found.distance > 0)[::side]
        distance, time = np.abs(found.distance[sites]), found.time[sites]
        main = side == far
        own: Figure = {"customdata": sites + 1, "showlegend": main, "opacity": 1 if main else 0.5, "cliponaxis": clip}
        points: Figure = {"mode": "lines+markers", "marker": {"size": 7 if main else 5}}
        hover: Figure = {"hovertemplate": "site %{customdata}: t = %{y:.3~g}<extra>%{fullData.name}</extra>"}
        data.append(line(distance, time, colour, label, width=2.5 if main else 1.2, **own | points | hover))
        if (never := np.isnan(time)).any():
            mark: Figure = {"mode": "markers", "marker": {"symbol": "triangle-up-open", "size": 9, "color": colour}}
            own |= {"customdata": sites[never] + 1, "showlegend": False}
            hover = {"hovertemplate": f"site %{{customdata}}: not by t = {top:g}<extra>%{{fullData.name}}</extra>"}
            data.append(line(distance[never], np.full(never.sum(), top), colour, label, **own | mark | hover))
    return data


def _steady(found: Arrivals, look: Look) -> list[Figure]:
    """What a straight cone would do that got as far in the same time."""
    distance = np.abs(found.distance)
    known = (distance > 0) & (found.time > 0)
    if not known.any():
        return []
    farthest = distance[known].max()
    pace, across = found.time[known & (distance == farthest)].min() / farthest, np.linspace(1, distance.max(), 40)
    style: Figure = {"width": 1.3, "dash": "dash", "hoverinfo": "skip", "hovertemplate": ""}
    return [line(across, pace * across, look.muted, STEADY, **style)]


def arrival_figure(curves: Sequence[tuple[str, Arrivals]], look: Look, logarithmic: bool, clock: str) -> Figure:
    early = [found for _, found in curves if found.ends_early]  # the others are shown as far as these can be compared
    horizon = max(float(found.times[-1]) for found in early or [found for _, found in curves]) or 1.0
    first = min(float(found.times[found.times > 0].min(initial=horizon)) for _, found in curves)
    data = _steady(curves[-1][1], look)
    for (label, found), colour in zip(curves, (AXIS_COLOURS["Z"], look.accent)[-len(curves) :], strict=True):
        data += _curves(label, found, colour, float(found.times[-1]), bool(early))
    if any(np.isnan(found.time[found.distance != 0]).any() for _, found in curves):
        mark = {"symbol": "triangle-up-open", "size": 9, "color": look.muted}
        data.append(line([None], [None], look.muted, "not yet" if early else NEVER, mode="markers", marker=mark))
    farthest = max(int(np.abs(found.distance).max()) for _, found in curves)
    farthest = min(farthest, max(found.reach for found in early) + 3) if early else farthest
    across = look.axis("distance in sites", range=[0.7, farthest + 0.3], dtick=1 if farthest < 15 else None)
    title = f"arrival {clock}"
    up = (
        look.log_axis(title, math.log10(first) - 0.1, math.log10(horizon) + 0.15)
        if logarithmic
        else look.axis(title, range=[0, 1.04 * horizon])
    )
    unlisted = "" if look.paper else curves[0][0] if len(curves) == 1 else STEADY  # a card has room for one row
    data = [trace | {"showlegend": False} if trace["name"] == unlisted else trace for trace in data]
    return {"data": data, "layout": look.layout(top=0.6 if look.paper else 2, xaxis=across, yaxis=up, **look.legend())}


def _hover(diagram: PhaseDiagram) -> list[list[str]]:
    places = place_texts(diagram)

    def text(cell: tuple[int, int]) -> str:
        if not (count := diagram.realizations[cell]):
            return "not yet computed"
        time = diagram.arrival[cell]
        found = NEVER if math.isnan(time) else f"at t = {significant(time)}"
        return f"C passes {LEVEL} at the far end<br>{found}<br>{counted(count, 'realization')}"

    rows, columns = range(len(diagram.y)), range(len(diagram.x))
    return [[places[row][column] + text((row, column)) for column in columns] for row in rows]


def _colours(logs: np.ndarray, horizon: float, look: Look) -> Figure:
    """Up to the horizon, so that a tile keeps its colour while the others arrive."""
    high = math.log10(horizon)
    low = math.floor(min(high - 1, np.nanmin(logs, initial=high)))
    powers = list(range(low, math.floor(high + 1e-9) + 1))
    powers = powers[:: -(-len(powers) // 5)]
    bar = look.colour_bar("arrival", tickvals=powers, ticktext=[power_text(power) for power in powers])
    top = high + 0.06 * (high - low)  # keeps the last label clear of the title
    return {"colorscale": ARRIVAL_SCALE, "cmin": low, "cmax": top, "colorbar": bar}


def arrival_tiles(diagram: PhaseDiagram, look: Look, marker: tuple[float, float] | None) -> Figure:
    """A tile whose cone is not at the far end by the horizon is grey, with a cross."""
    times, missing = diagram.arrival, diagram.realizations == 0
    never = np.isnan(times) & ~missing
    earliest = times[times > 0].min(initial=diagram.parameters["t_max"])  # stands for 0, which has no logarithm
    logs = np.log10(np.maximum(times, earliest))
    gap = int(max(times.shape) <= 24 and not look.paper)
    tiles = {"type": "heatmap", "coloraxis": "coloraxis", "xgap": gap, "ygap": gap}
    data: list[Figure] = [tiles | {"z": logs.astype(np.float32), "hoverinfo": "skip"}]
    if missing.any() and not look.paper:
        data.append(data[0] | {"z": preview(logs, missing).astype(np.float32), "opacity": 0.45})
    if never.any():
        data.append(plain_tiles(never, gap) | {"opacity": 0.35, "hoverinfo": "skip"})
    rows, columns = np.nonzero(never)
    cross = {"symbol": "x-thin", "size": min(7, 70 / max(times.shape)), "line": {"color": look.muted, "width": 1.3}}
    data.append(
        {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "name": NEVER, "marker": cross}
        | {"x": columns, "y": rows, "showlegend": True}
    )
    # Plotly takes no clicks on a heatmap of gaps alone, so an unseen whole one takes them all.
    hover = {"text": _hover(diagram), "hovertemplate": "%{text}<extra></extra>", "opacity": 0}
    data.append(plain_tiles(np.ones(times.shape, dtype=bool), gap) | hover)
    layout = tile_axes(diagram, look) | {"coloraxis": _colours(logs, diagram.parameters["t_max"], look)}
    return {"data": data + slider_marks(diagram, look, marker), "layout": layout}
