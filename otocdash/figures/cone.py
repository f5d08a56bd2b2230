"""Light cones as heatmaps of √C."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.probes import Probe
from otocdash.errors import choice
from otocdash.figures.common.look import CONE_SCALE, ENTROPY_SCALE, Figure, Look, grid_of, power_text, wrapped
from otocdash.figures.common.picture import (
    LOG_FLOOR,
    Frame,
    Label,
    Picture,
    most_entropy,
    on_one_axis,
    picture_of,
    shared_frame,
    visible,
)
from otocdash.figures.common.printing import as_text, print_look, sized
from otocdash.figures.common.time_axis import log_span, time_axis
from otocdash.results.provenance import in_file_order

SCALES = ("linear", "log")
MAX_CELLS = 130_000  # 0.7 MB in a reply
MAX_NAMED_CELLS = 50_000  # Plotly needs a qubit's name anew for each cell
UNRESOLVED_GREY = "#5b6070"


def site_axis(look: Look, frame: Frame, qubits: Sequence[str], **settings: Any) -> Figure:
    whole_numbers: Figure = {"dtick": 1} if frame[1] - frame[0] < 10 else {}
    if not in_file_order(qubits):
        settings["labelalias"] = {str(site): f"{site}: {as_text(name)}" for site, name in enumerate(qubits, 1)}
    return look.axis(
        "site" if in_file_order(qubits) else "site: qubit", exponentformat="none", **whole_numbers, **settings
    )


def cone_panel(picture: Picture, look: Look, scale: str, frame: Frame, cells: int) -> Figure:
    sites, times, values = visible(picture.on_scale(scale), frame, cells)
    if scale == "log":
        values = np.log10(np.maximum(values, 10.0**LOG_FLOOR))
    symbol, place = ("S", "cut at %{x:.1f}") if picture.of_cuts else ("√C", "site %{x:.0f}")
    shown = f"log₁₀ {symbol} = %{{z:.2f}}" if scale == "log" else f"{symbol} = %{{z:.4~g}}"
    sites = sites + 0.5 if picture.of_cuts else sites
    named = bool(picture.qubits) and values.size <= MAX_NAMED_CELLS and sites.dtype.kind == "i"
    names = {"text": [[as_text(picture.qubits[site - 1]) for site in sites]] * len(times)} if named else {}
    moment = "t =" if picture.clock == "time" else picture.clock
    heatmap = names | {
        "type": "heatmap",
        "x": sites,
        "y": times,
        "z": values.astype(np.float32),
        "coloraxis": "coloraxis",
        "hovertemplate": f"{place}{' (%{text})' * named}, {moment} %{{y:.6~g}}<br>{shown}<extra></extra>",
    }
    few = picture.clock != "time" and frame[3] - frame[2] < 8 and not picture.log_time
    whole: Figure = {"dtick": 1} if few else {}
    across = site_axis(look, frame, picture.qubits, grid=False, range=list(frame[:2]))
    up = time_axis(look, picture.clock, frame[2], frame[3], picture.log_time, grid=False, **whole)
    layout: Figure = {"xaxis": across, "yaxis": up, "shapes": [], "annotations": []}
    if np.isnan(values).any():
        heatmap["hoverongaps"] = False
        _mark_unresolved(layout, sites, times, look)
    if picture.horizon:
        _mark_the_rest(layout, picture, frame, look)
    return {"data": [heatmap], "layout": layout}


def _mark_unresolved(layout: Figure, sites: np.ndarray, times: np.ndarray, look: Look) -> None:
    """Grey shows through the heatmap's gaps."""
    half = (sites[1] - sites[0]) / 2 if len(sites) > 1 else 0.5
    place = {"xref": "x", "x0": sites[0] - half, "x1": sites[-1] + half, "yref": "y", "y0": times[0], "y1": times[-1]}
    style = {"type": "rect", "layer": "below", "fillcolor": UNRESOLVED_GREY, "line": {"width": 0}}
    layout["shapes"].append(style | place)
    corner = {"xref": "x domain", "yref": "y domain", "x": 0.98, "y": 0.02, "showarrow": False}
    key = {"text": "grey: unresolved", "bgcolor": UNRESOLVED_GREY, "font": {"color": "#ffffff", "size": look.size - 1}}
    layout["annotations"].append(corner | key)


def _mark_the_rest(layout: Figure, picture: Picture, frame: Frame, look: Look) -> None:
    """Black would say C = 0."""
    last = max(float(picture.times[-1]), frame[2] if picture.log_time else 0)
    across = {"xref": "x domain", "x0": 0, "x1": 1, "yref": "y", "y0": last}
    layout["shapes"] += [
        across | {"type": "rect", "y1": picture.horizon, "fillcolor": UNRESOLVED_GREY, "line": {"width": 0}},
        across | {"type": "line", "y1": last, "line": {"color": "#ffffff", "width": 1, "dash": "dash"}},
    ]
    if frame[3] > last:
        text = "<br>".join(wrapped(picture.rest, 24 if look.narrow or look.large else 50))
        top = {"xref": "x domain", "yref": "y domain", "x": 0.5, "y": 0.985, "yanchor": "top", "showarrow": False}
        style = {"bgcolor": UNRESOLVED_GREY, "font": {"color": "#ffffff", "size": look.size}}
        layout["annotations"].append(top | style | {"text": text})


def colour_range(scale: str, entropy: float | None) -> tuple[float, float]:
    return (LOG_FLOOR, math.log10(entropy or 1)) if scale == "log" else (0, entropy or 1)


def cone_layout(look: Look, scale: str, top: float, entropy: float | None = None) -> Figure:
    """For √C, or for entropies up to `entropy`."""
    powers = list(range(0, LOG_FLOOR, -2))
    ticks = {"tickvals": powers, "ticktext": [power_text(power) for power in powers]}
    low, high = colour_range(scale, entropy)
    colours = {
        "colorscale": ENTROPY_SCALE if entropy else CONE_SCALE,
        "cmin": low,
        "cmax": high,
        "colorbar": look.colour_bar("S" if entropy else "√C", **(ticks if scale == "log" else {})),
    }
    right = 6.6 if scale == "log" else 5.4  # the bar's labels; given less, Plotly would move the picture
    return look.layout(top=top, right=right, left=3.8, coloraxis=colours, plot_bgcolor=CONE_SCALE[0][1])


def _beyond(picture: Picture, look: Look, whole: Frame) -> list[Figure]:
    """Blank the sites and times that only another picture has, where black would say C = 0."""
    blank = {"type": "rect", "xref": "x", "yref": "y", "x1": whole[1], "fillcolor": look.faint, "line": {"width": 0}}
    parts = [(picture.n + 0.5, whole[2], whole[3]), (whole[0], picture.horizon or float(picture.times[-1]), whole[3])]
    parts += [(whole[0], whole[2], log_span(picture.times)[0])] if picture.log_time else []
    return [blank | {"x0": x, "y0": start, "y1": end} for x, start, end in parts if x < whole[1] and start < end]


def _title_lines(label: Label, look: Look, abreast: int) -> list[str]:
    """Broken so that the titles of cones side by side stay apart."""
    if abreast == 1 or not label.detail:
        return wrapped(label.text(), 34 if look.narrow else 70)
    room = 18 if look.narrow else 22 if look.large else 36 if look.paper else 28
    return wrapped(label.text(), room)


def cone_figure(
    pictures: Sequence[Picture],
    look: Look,
    scale: str,
    zoom: Frame | None = None,
    point: tuple[int, float] | None = None,
) -> Figure:
    """One cone, or several side by side. `point` is a (site, time) to mark."""
    pictures, titled = on_one_axis(pictures), len(pictures) > 1 or look.paper
    whole, frame = shared_frame(pictures, scale), shared_frame(pictures, scale, zoom)
    parts = [cone_panel(picture, look, scale, frame, MAX_CELLS // len(pictures)) for picture in pictures]
    titles = [_title_lines(picture.label, look, len(pictures)) for picture in pictures]
    for index, (picture, part) in enumerate(zip(pictures, parts, strict=True)):
        layout, title = part["layout"], "<br>".join(titles[index])
        layout["annotations"][:0] = [look.heading(title) | {"align": "left"}] if titled else []
        layout["shapes"] += _beyond(picture, look, whole) if len(pictures) > 1 else []
        if index:
            alike = picture.clock == pictures[0].clock
            layout["xaxis"]["matches"] = "x"
            layout["yaxis"] |= {"matches": "y", "showticklabels": False} | ({"title": None} if alike else {})
        if point and not look.paper:
            place = point[0] + 0.5 * picture.of_cuts
            style = {"type": "line", "line": {"color": "rgba(255,255,255,0.75)", "width": 1, "dash": "dot"}}
            layout["shapes"] += [
                style | {"xref": "x", "yref": "y domain", "x0": place, "x1": place, "y0": 0, "y1": 1},
                style | {"xref": "x domain", "yref": "y", "x0": 0, "x1": 1, "y0": point[1], "y1": point[1]},
            ]
    top = 0.7 + 1.3 * max(map(len, titles)) * titled
    top = max(top, 1.1) if pictures[0].log_time else top  # Plotly hides a label whose exponent has no room
    for_the_page: Figure = {} if look.paper else {"meta": {"whole": whole}}  # how far the keyboard may zoom out
    return grid_of(parts, len(parts), cone_layout(look, scale, top, most_entropy(pictures)) | for_the_page, (0.03, 0))


def plot(cone: LightCone, probe: Probe, average: str, scale: str, size: str) -> Figure:
    look = print_look(size)
    picture = picture_of(cone, probe, average, Label(cone.observable))
    return sized(cone_figure([picture], look, choice("scale", scale, SCALES)), look)
