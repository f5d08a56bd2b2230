"""A figure's heatmaps and curves as a small SVG, for a notebook.

Plotly's own display needs the network, an extension or 5 MB of script in each output, and its images need Chrome.
"""

import base64
import html
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from plotly.colors import convert_colors_to_same_type

from otocdash.wording import significant

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 680, 420, 64, 130, 12, 46
CELLS, POINTS = 200, 300  # the most along one side of a heatmap, and in one curve
_RAISED = str.maketrans("-−0123456789", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _text(x: float, y: float, words: object, anchor: str = "middle", more: str = "") -> str:
    raised = re.sub("<sup>([-−0-9]+)</sup>", lambda power: power[1].translate(_RAISED), str(words or ""))
    bare = re.sub("<[^>]*>", "", raised.replace("<br>", " ").replace("<sup>", "^"))
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{html.escape(html.unescape(bare))}</text>'


def _along(trace: Any, side: str) -> np.ndarray:
    if trace[side] is not None:
        return np.asarray(trace[side], float)
    count = np.shape(trace.z)[side == "x"] if trace.type == "heatmap" else len(trace["y" if side == "x" else "x"])
    return (trace[f"{side}0"] or 0) + (trace[f"d{side}"] or 1) * np.arange(count)


class _Axis:
    def __init__(self, axis: Any, traces: list[Any], side: str) -> None:
        self.axis, self.log = axis, axis.type == "log"
        values = self.scaled(np.concatenate([_along(trace, side) for trace in traces]))
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        pad = 0.5 if traces[0].type == "heatmap" else 0.04 * np.ptp(values) or 0.5
        self.low, self.high = axis.range or (values.min() - pad, values.max() + pad)
        origin, length = (LEFT, WIDTH - LEFT - RIGHT) if side == "x" else (HEIGHT - BOTTOM, TOP + BOTTOM - HEIGHT)
        self.start, self.end = (origin + length * share for share in axis.domain or (0, 1))

    def scaled(self, values: Any) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.log10(values) if self.log else np.asarray(values, float)

    def pixels(self, values: Any) -> np.ndarray:
        return self.start + (self.scaled(values) - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self) -> Iterator[tuple[float, str]]:
        values = self.axis.tickvals
        if values is None:
            rough = abs(self.high - self.low) / 5
            step = next(s for s in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if s >= rough)
            step = np.ceil(step) if self.log else step
            values = step * np.arange(np.ceil(self.low / step), self.high / step + 1e-9) + 0.0
            values = 10**values if self.log else values
        labels = [f"{value:g}" for value in values] if self.axis.ticktext is None else self.axis.ticktext
        for place, label in zip(self.pixels(values), labels, strict=True):
            if min(self.start, self.end) - 1 <= place <= max(self.start, self.end) + 1:
                yield place, label


def _image(shares: np.ndarray, scale: Any, box: str) -> str:
    """Shares of the colour scale as a PNG with a palette, whose last entry is clear and stands for NaN."""
    stops, colours = zip(*scale, strict=True)
    rgb = np.array(convert_colors_to_same_type(list(colours), "tuple")[0])
    palette = np.column_stack([np.interp(np.linspace(0, 1, 64), stops, part) for part in 255 * rgb.T[:3]])
    rows = np.pad(np.nan_to_num(63 * shares.clip(0, 1), nan=64).round(), ((0, 0), (1, 0))).astype(np.uint8)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", *shares.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE" + palette.round().astype(np.uint8).tobytes() + bytes(3),
        b"tRNS" + b"\xff" * 64 + bytes(1),
        b"IDAT" + zlib.compress(rows.tobytes()),
        b"IEND",
    ]
    png = b"\x89PNG\r\n\x1a\n" + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<image {box} preserveAspectRatio="none" style="image-rendering:pixelated" href="{source}"/>'


def _heatmap(trace: Any, layout: Any, x: _Axis, y: _Axis, box: str) -> Iterator[str]:
    z, picks = np.asarray(trace.z, float), []
    if np.isnan(z).all():
        return
    for side, axis, ends, count in (("y", y, (y.end, y.start), len(z)), ("x", x, (x.start, x.end), z.shape[1])):
        places = axis.pixels(_along(trace, side))
        centres = places if len(places) == count else (places[1:] + places[:-1]) / 2
        picks.append(np.abs(np.linspace(*ends, CELLS)[:, None] - centres).argmin(axis=1))
    colours = layout[trace.coloraxis] if trace.coloraxis else trace
    low, high = (colours.cmin, colours.cmax) if trace.coloraxis else (trace.zmin, trace.zmax)
    low, high = (np.nanmin(z), np.nanmax(z)) if low is None else (low, high)
    yield _image((z[np.ix_(*picks)] - low) / (high - low or 1), colours.colorscale, box)
    if colours.showscale is not False:
        bar, left, length = colours.colorbar, WIDTH - RIGHT + 12, y.start - y.end - 24
        box = f'x="{left}" y="{y.end + 24:.0f}" width="12" height="{length:.0f}"'
        yield _image(np.linspace(1, 0, 64)[:, None], colours.colorscale, box) + _text(
            left, y.end + 10, bar.title.text, "start"
        )
        values = (low, high) if bar.tickvals is None else bar.tickvals
        for value, label in zip(values, bar.ticktext or [significant(value) for value in values], strict=True):
            yield _text(left + 16, y.start + 4 - length * (value - low) / (high - low or 1), label, "start")


def _curve(trace: Any, x: _Axis, y: _Axis) -> str:
    points = np.column_stack([x.pixels(_along(trace, "x")), y.pixels(_along(trace, "y"))])
    points = points[:: 1 + len(points) // POINTS]
    known, joined = np.isfinite(points).all(axis=1), "lines" in (trace.mode or "lines")
    if not joined and (mark := _mark(trace)) != "●":
        return "".join(_text(a, b + 4, mark, more=f'fill="{_colour(trace)}"') for a, b in points[known])
    path = "".join(
        f"{'L' if joined and i and known[i - 1] else 'M'}{a:.1f} {b:.1f}{'' if joined else 'h0'}"
        for i, (a, b) in enumerate(points)
        if known[i]
    )
    width = 5 if not joined else 2 if trace.line.width is None else trace.line.width
    dashes = 'stroke-dasharray="5 5"' * (trace.line.dash not in (None, "solid"))
    stroke = f'stroke="{_colour(trace)}" stroke-width="{width}" stroke-linecap="round"'
    return f'<path d="{path}" fill="none" {stroke} {dashes}/>'


def _mark(trace: Any) -> str:
    symbol = str(trace.marker.symbol or "circle")
    return "●" if symbol == "circle" else "○" if "open" in symbol else "╱"


def _colour(trace: Any) -> str:
    return next((c for c in (trace.line.color, trace.marker.color) if isinstance(c, str)), "gray")


def still(figure: Any) -> str:
    panels: dict[tuple[str, str], list[Any]] = {}
    for trace in figure.data:
        if trace.type == "heatmap" or (trace.type == "scatter" and "text" not in (trace.mode or "") and len(trace.x)):
            panels.setdefault((trace.xaxis or "x", trace.yaxis or "y"), []).append(trace)
    parts: list[str] = []
    names: dict[str, str] = {}
    for ids, traces in panels.items():
        x, y = (_Axis(figure.layout[f"{id[0]}axis{id[1:]}"], traces, id[0]) for id in ids)
        sizes = x.start, y.end, x.end - x.start, y.start - y.end
        box = 'x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{:.0f}"'.format(*sizes)
        curves = [trace for trace in traces if trace.type == "scatter"]
        parts += [
            part for trace in traces if trace.type == "heatmap" for part in _heatmap(trace, figure.layout, x, y, box)
        ]
        drawn = "".join(_curve(trace, x, y) for trace in curves)
        view = " ".join(f"{size:.0f}" for size in sizes)
        parts.append(f'<svg {box} viewBox="{view}">{drawn}</svg>')
        parts.append(f'<rect {box} fill="none" stroke="#bbb"/>')
        if x.axis.showticklabels is not False:
            parts += [_text(place, y.start + 14, label) for place, label in x.ticks()]
        parts += [_text(x.start - 4, place + 4, label, "end") for place, label in y.ticks()]
        parts.append(_text((x.start + x.end) / 2, y.start + 25, x.axis.title.text))
        parts.append(_text(-(y.start + y.end) / 2, x.start - 42, y.axis.title.text, more='transform="rotate(-90)"'))
        names |= {f"{_mark(t)} {t.name}": _colour(t) for t in curves if t.name and t.showlegend is not False}
    for row, (name, colour) in enumerate(names.items()):
        parts.append(_text(LEFT, HEIGHT + 6 + 15 * row, name, "start", f'fill="{colour}"'))
    size = f'width="{WIDTH}" height="{HEIGHT + 15 * len(names)}"'
    style = 'font-family="sans-serif" font-size="11" fill="#333"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}><rect {size} fill="white"/>{"".join(parts)}</svg>'
