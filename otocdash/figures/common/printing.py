"""Figures for files: their size on paper, their legend, and the caption that says what made them."""

import html
import textwrap
from typing import Any

from otocdash.errors import choice
from otocdash.figures.common.look import Figure, Look, wrapped
from otocdash.results.provenance import Sources, cautions, description, sentences, settings

COLUMNS = {"one-column": 86, "two-column": 178}  # millimetres
SIZES = ("screen", *COLUMNS)
PIXELS_A_MILLIMETRE = 96 / 25.4
SMALLEST_TYPE = 11  # pixels, which is 8.25 points
BRIEF_LINES = 2
LETTER, LINE = 0.56, 1.3  # a generous mean width of a letter, and the height of a line, in units of the type size


def print_look(size: str = "screen") -> Look:
    if choice("size", size, SIZES) == "screen":
        return Look(size=15, paper=True)
    return Look(size=SMALLEST_TYPE + 1, paper=True, narrow=size == "one-column", millimetres=COLUMNS[size])


def _with_large_indices(value: Any) -> Any:
    """Plotly sets exponents and subscripts at 70%, which is less than a journal allows."""
    if isinstance(value, dict):
        return {key: _with_large_indices(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_with_large_indices(part) for part in value]
    for tag in ("sup", "sub") if isinstance(value, str) else ():
        value = value.replace(f"<{tag}>", f'<{tag}><span style="font-size:{SMALLEST_TYPE}px">')
        value = value.replace(f"</{tag}>", f"</span></{tag}>")
    return "e" if isinstance(value, str) and value == "power" else value


def _fit_legend(figure: Figure, width: int, look: Look) -> int:
    """Break the legend's entries to the width, and return about how high it is."""
    shapes = [shape for shape in figure["layout"].get("shapes", []) if shape.get("showlegend")]
    curves = [trace for trace in figure["data"] if trace["type"] == "scatter" and trace.get("showlegend", True)]
    entries = [*shapes, *(trace for trace in curves if len(trace["x"]))]
    room, longest, lines = int((width - 70) / (LETTER * look.size)), 1, 0
    for entry in entries:
        parts = [piece for part in entry.get("name", "").split("<br>") for piece in wrapped(part, room)]
        entry["name"], longest, lines = "<br>".join(parts), max([longest, *map(len, parts)]), lines + len(parts)
    abreast = max(1, int(width / (longest * LETTER * look.size + 45)))
    return round(-(-lines // abreast) * (LINE * look.size + 3))


def sized(figure: Figure, look: Look, width: int = 760, height: int = 560, narrow_height: int = 270) -> Figure:
    """For a file, which has no card to fill. The legend goes below the plots, which keep their height."""
    layout = dict(figure["layout"])
    if look.millimetres:
        across = round(look.millimetres * PIXELS_A_MILLIMETRE)
        width, height = across, narrow_height if look.narrow else max(300, round(height * across / max(width, 950)))
        layout = _with_large_indices(layout) | {"meta": {"millimetres": look.millimetres}}
    if layout["showlegend"]:
        height += _fit_legend({"data": figure["data"], "layout": layout}, width, look)
        layout = look.with_legend_below(layout)
    return {"data": figure["data"], "layout": layout | {"width": width, "height": height}}


def as_text(text: str) -> str:
    """Plotly would read tags, $LaTeX$ and %{templates}."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def _lines(phrases: list[str], room: int) -> list[str]:
    lines: list[str] = []
    for phrase in [*(f"{phrase}," for phrase in phrases[:-1]), phrases[-1]]:
        if lines and len(lines[-1]) + len(phrase) < room:
            lines[-1] += f" {phrase}"
        else:
            lines += textwrap.wrap(phrase, room)
    return lines


def _brief_lines(sources: Sources, room: int) -> list[str]:
    """As many settings as fit in two lines, and then the notes."""
    phrases = settings(sources)
    shown = phrases
    while shown and len(_lines(shown, room)) > BRIEF_LINES:
        phrases = phrases[:-1]
        shown = [*phrases, "…"]
    return [line for group in (shown, *([note] for note in cautions(sources))) if group for line in _lines(group, room)]


def captioned(figure: Figure, sources: Sources) -> Figure:
    """A `sized` figure under a title that says what made it. In one column, only its metadata says all."""
    layout = figure["layout"]
    size = max(SMALLEST_TYPE, layout["font"]["size"] - 2)
    room = int((layout["width"] - 16) / (LETTER * size))
    lines = [line for phrases in sentences(sources) for line in _lines(phrases, room)]
    if layout.get("meta", {}).get("millimetres") == COLUMNS["one-column"]:
        lines = _brief_lines(sources, room)
        layout = layout | {"meta": layout["meta"] | {"description": description(sources)}}
    added = round((len(lines) * LINE + 0.4) * size)
    height = layout["height"] + added
    place = {"x": 8 / layout["width"], "xanchor": "left", "y": 1 - (size + 5) / height, "yanchor": "bottom"}
    title = place | {"text": "<br>".join(map(as_text, lines)), "font": {"size": size, "color": Look().muted}}
    margin = layout["margin"] | {"t": layout["margin"]["t"] + added}
    return {"data": figure["data"], "layout": layout | {"title": title, "margin": margin, "height": height}}
