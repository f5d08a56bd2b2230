"""Light cones as heatmaps of √C, reduced to what a screen can show, and slices through them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import HORIZON, LightCone, has_errors, nearest_step, reached_error, reached_otoc
from otocdash.analysis.cone.probes import Probe
from otocdash.errors import choice
from otocdash.figures.look import CONE_SCALE, ENTROPY_SCALE, Figure, Look, grid_of, line, power_text, wrapped
from otocdash.figures.printing import as_text, print_look, sized
from otocdash.figures.time_axis import is_logarithmic, log_span, time_axis, time_text
from otocdash.results.provenance import in_file_order, time_name

SCALES = ("linear", "log")
LOG_FLOOR = -11  # of √C; four digits of C hold down to here
MAX_CELLS = 130_000  # 0.7 MB in a reply
MAX_NAMED_CELLS = 50_000  # Plotly needs a qubit's name anew for each cell
MAX_ROWS = 420
WHOLE_CHAIN, WHOLE_EARLY_CHAIN = 400, 60  # longer chains are framed on the cone; the latter if it ends early
Frame = tuple[float, float, float, float]  # first site, last site, first time, last time
UNRESOLVED_GREY = "#5b6070"
TOO_ENTANGLED = "not computed: the operator is too entangled"


class Label(NamedTuple):
    name: str  # such as "X50" or "pinned"
    detail: str = ""  # what tells it from the cone beside it

    def text(self) -> str:
        return f"{self.name}: {self.detail}" if self.detail else self.name


class Picture(NamedTuple):
    label: Label
    n: int
    first: int  # the site of the first column
    times: np.ndarray
    root: np.ndarray  # √C on the sites that the cone reached
    qubits: Sequence[str] = ()  # the file's name for each site
    clock: str = "time"
    of_cuts: bool = False  # if so, `root` holds the entropy across the cut after each site
    log_time: bool = False  # it asks for a logarithmic time axis
    unresolved: np.ndarray | None = None  # the cells of `root` that are below their error
    horizon: float | None = None  # the time that was asked for, if it ends before that
    rest: str = TOO_ENTANGLED  # what stands in place of the missing rows

    def on_scale(self, scale: str) -> "Picture":
        """A log scale would show an unresolved cell as a value that is known to be tiny."""
        if scale != "log" or self.unresolved is None:
            return self
        return self._replace(root=np.where(self.unresolved, np.nan, self.root))

    @property
    def first_row(self) -> int:
        """The first that its time axis has a place for."""
        return int(self.log_time and self.times[0] <= 0)

    def on_sites(self, first: int, last: int, steps: slice = slice(None)) -> np.ndarray:
        part = self.root[steps, max(0, first - self.first) : max(0, last - self.first + 1)]
        before = min(max(0, self.first - first), last - first + 1)
        return np.pad(part, ((0, 0), (before, last - first + 1 - before - part.shape[1])))


def picture_of(cone: LightCone, probe: Probe, average: str, label: Label) -> Picture:
    root, facts = np.sqrt(reached_otoc(cone, probe, average)), cone.parameters
    picture = Picture(label, cone.n, cone.reached[0], cone.times, root, facts.get("qubits", ()), time_name(facts))
    unresolved = root**2 < reached_error(cone) * (1 - 1e-9) if has_errors(cone) else None
    return picture._replace(log_time=is_logarithmic(cone.times), unresolved=unresolved, horizon=facts.get(HORIZON))


def on_one_axis(pictures: Sequence[Picture]) -> list[Picture]:
    """Pictures side by side share their time axis, which is logarithmic if any asks for that."""
    log = any(each.log_time for each in pictures) and all(each.times[-1] > 0 for each in pictures)
    return [each._replace(log_time=log) for each in pictures]


def _with_room_for_the_rest(picture: Picture) -> float:
    """Round numbers keep the frame still while rows arrive, and a far horizon does not squeeze them."""
    assert picture.horizon
    last = float(picture.times[-1])
    if not last:
        return picture.horizon
    least = 3 * last if picture.log_time else max(1.2 * last, 8 * last / len(picture.times))
    rungs = 10.0 ** math.floor(math.log10(least)) * np.array([10] if picture.log_time else [1.5, 2, 3, 4, 6, 8, 10])
    return min(picture.horizon, float(rungs[rungs >= least * (1 - 1e-9)][0]))


def default_frame(picture: Picture, scale: str) -> Frame:
    first, last = 1, picture.n
    lit = np.flatnonzero(np.nanmax(picture.root, axis=0) > (10.0**LOG_FLOOR if scale == "log" else 1e-3))
    if picture.horizon and picture.n > WHOLE_EARLY_CHAIN and len(lit):
        first = max(1, (picture.first + int(lit[0]) - 3) // 10 * 10)
        last = min(picture.n, -(-(picture.first + int(lit[-1]) + 3) // 10) * 10)
    elif picture.n > WHOLE_CHAIN and len(lit):
        # Round numbers keep the frame still while realizations arrive.
        unit = 50 * 2 ** max(0, int(math.log2((lit[-1] - lit[0] + 1) / 300)))
        first = max(1, (picture.first + int(lit[0]) - unit // 4) // unit * unit)
        last = min(picture.n, -(-(picture.first + int(lit[-1]) + unit // 4) // unit) * unit)
    start, end = log_span(picture.times) if picture.log_time else (0.0, float(picture.times[-1]) or 1.0)
    return first - 0.5, last + 0.5, start, _with_room_for_the_rest(picture) if picture.horizon else end


def _largest(values: np.ndarray, starts: np.ndarray, axis: int) -> np.ndarray:
    """A block is unresolved if that is all that it has but zeros."""
    known, any_gap = (kind.reduceat(values, starts, axis=axis) for kind in (np.fmax, np.maximum))
    return np.where(known > 0, known, any_gap)


def _pooled(
    values: np.ndarray, most: int, axis: int, positions: np.ndarray, log: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """At most `most` blocks along an axis, each its largest value so that a thin front stays visible."""
    if len(positions) <= most:
        return values, positions
    starts = np.arange(0, len(positions), -(-len(positions) // most))
    if log:
        starts = np.unique(np.searchsorted(positions, np.geomspace(positions[0], positions[-1], most, endpoint=False)))
    centres = np.add.reduceat(positions, starts) / np.diff([*starts, len(positions)])
    return _largest(values, starts, axis), centres


def _visible(picture: Picture, frame: Frame, cells: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(sites, times, √C) to draw: everything if it is small, and otherwise the frame."""
    first, last, steps = 1, picture.n, slice(picture.first_row, None)
    if picture.n * len(picture.times) > cells or len(picture.times) > MAX_ROWS:
        first = min(picture.n, max(1, math.floor(frame[0])))
        last = max(first, min(picture.n, math.ceil(frame[1])))
        start, stop = np.searchsorted(picture.times, frame[2:])
        steps = slice(max(picture.first_row, start - 1), max(picture.first_row, stop) + 1)
    times = picture.times[steps]
    lit = max(first, picture.first), min(last, picture.first + picture.root.shape[1] - 1)
    if (last - first) * len(times) > 20 * cells and lit[0] <= lit[1]:  # the rest is left to the black ground
        first, last = lit
    rows = min(MAX_ROWS, cells // min(200, last - first + 1))
    values, times = _pooled(picture.on_sites(first, last, steps), rows, 0, times, picture.log_time)
    values, sites = _pooled(values, cells // len(times), 1, np.arange(first, last + 1))
    return sites, times, values


def _site_axis(look: Look, frame: Frame, qubits: Sequence[str], **settings: Any) -> Figure:
    whole_numbers: Figure = {"dtick": 1} if frame[1] - frame[0] < 10 else {}
    if not in_file_order(qubits):
        settings["labelalias"] = {str(site): f"{site}: {as_text(name)}" for site, name in enumerate(qubits, 1)}
    return look.axis(
        "site" if in_file_order(qubits) else "site: qubit", exponentformat="none", **whole_numbers, **settings
    )


def cone_panel(picture: Picture, look: Look, scale: str, frame: Frame, cells: int) -> Figure:
    sites, times, values = _visible(picture.on_scale(scale), frame, cells)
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
    across = _site_axis(look, frame, picture.qubits, grid=False, range=list(frame[:2]))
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


def most_entropy(pictures: Sequence[Picture]) -> float | None:
    """The top of an entropy's scale, which is never so low that rounding errors would fill it."""
    return max(math.log(2), *(float(each.root.max()) for each in pictures)) if pictures[0].of_cuts else None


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


def shared_frame(pictures: Sequence[Picture], scale: str, zoom: Frame | None = None) -> Frame:
    """The zoom as far as their time axis can show it, or else all of them."""
    pictures = on_one_axis(pictures)
    frames = np.array([default_frame(picture, scale) for picture in pictures])
    start = frames[:, 2].min()
    if zoom and pictures[0].log_time and zoom[2] <= 0:
        return zoom[0], zoom[1], min(start, zoom[3] / 10), zoom[3]
    early = frames[[bool(each.horizon) for each in pictures]]  # the others are shown as far as these can be compared
    frames = early if len(early) else frames
    return zoom or (frames[:, 0].min(), frames[:, 1].max(), start, frames[:, 3].max())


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


def slices_figure(pictures: Sequence[Picture], look: Look, scale: str, site: int, time: float) -> Figure:
    """√C, or the entropy, against time at `site`, and against site at `time`."""
    pictures = on_one_axis(pictures)
    frame, entropy = shared_frame(pictures, scale), most_entropy(pictures)
    pictures = [picture.on_scale(scale) for picture in pictures]
    log, moments = pictures[0].log_time, set()
    in_time, in_space = [], []
    for picture, colour in zip(reversed(pictures), (look.accent, look.muted), strict=False):
        has_site, name = site <= picture.n, picture.label.name
        if has_site:
            shown = slice(picture.first_row, None)
            history, times = _pooled(picture.on_sites(site, site, shown)[:, 0], 2000, 0, picture.times[shown], log)
            in_time.append(line(times, history, colour, name))
        if time <= picture.times[-1]:
            step, last = nearest_step(picture.times, time), min(picture.n, int(frame[1]))
            first = min(last, math.ceil(frame[0]))
            moments.add(float(picture.times[step]))
            row = picture.on_sites(first, last, slice(step, step + 1))[0]
            profile, sites = _pooled(row, 2000, 0, np.arange(first, last + 1))
            in_space.append(
                line(sites + 0.5 if picture.of_cuts else sites, profile, colour, name, showlegend=not has_site)
            )
    clock = " or ".join(dict.fromkeys(picture.clock for picture in pictures))
    qubits = pictures[0].qubits if all(picture.qubits == pictures[0].qubits for picture in pictures) else ()
    qubit = f" ({as_text(qubits[site - 1])})" if site <= len(qubits) else ""
    # Log-spaced rows lie far apart, and two pictures need not have the same ones.
    moment = " and ".join(dict.fromkeys(map(time_text, sorted(moments or {time})))) if log else f"{time:g}"
    along = time_axis(look, clock, frame[2], frame[3], True) if log else look.axis(clock)
    quantity, most = ("S (nats)", entropy) if entropy else ("√C", 1)
    up = look.axis(quantity, range=[0, 1.05 * most])
    up = look.log_axis(quantity, LOG_FLOOR, math.log10(most) + 0.3) if scale == "log" else up
    parts = [
        {"data": data, "layout": {"xaxis": across, "yaxis": axis, "annotations": [look.heading(title)]}}
        for data, across, axis, title in (
            (in_time, along, up, f"{'at the cut after' if entropy else 'at'} site {site}{qubit}"),
            (
                in_space,
                _site_axis(look, frame, qubits),
                up | {"title": None},
                f"at {'t =' if clock == 'time' else clock} {moment}",
            ),
        )
    ]
    figure = grid_of(parts, 2, look.layout(top=1.8), (0.17 if look.narrow or look.large else 0.12, 0))
    return figure | {"layout": look.with_legend_below(figure["layout"])} if len(pictures) > 1 else figure


def plot(cone: LightCone, probe: Probe, average: str, scale: str, size: str) -> Figure:
    look = print_look(size)
    picture = picture_of(cone, probe, average, Label(cone.observable))
    return sized(cone_figure([picture], look, choice("scale", scale, SCALES)), look)
