"""Colours, type and axes that all figures share."""

import textwrap
from dataclasses import dataclass
from typing import Any

from otocdash.wording import significant

Figure = dict[str, Any]

FONT = 'Inter, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
PHASE_COLOURS = {"localized": "#6268d9", "diffusive": "#1d9e94", "ballistic": "#e0a50b", "undetermined": "#8a90a0"}
REGIME_COLOURS = PHASE_COLOURS | {"crossover": PHASE_COLOURS["undetermined"], "anomalous": "#d9569b"}
# Lightness rises along both scales, so they read in greyscale and with any colour vision.
EXPONENT_SCALE = [[0, "#4341a8"], [0.12, "#565fcf"], [0.45, "#1d9e94"], [0.7, "#8dbb52"], [1, "#f7c531"]]
_MAGMA = ("#000004", "#180f3d", "#440f76", "#721f81", "#9e2f7f", "#cd4071", "#f1605d", "#fd9668", "#feca8d", "#fcfdbf")
CONE_SCALE = [[index / (len(_MAGMA) - 1), colour] for index, colour in enumerate(_MAGMA)]
_SEA = ("#000004", "#10173a", "#17356b", "#155a8a", "#128096", "#22a596", "#5cc68c", "#a9df8e", "#f4f7c0")
ENTROPY_SCALE = [[index / (len(_SEA) - 1), colour] for index, colour in enumerate(_SEA)]
AXIS_COLOURS = {"X": "#e2662c", "Y": "#c77cc0", "Z": "#2f8fd6"}


@dataclass(frozen=True)
class Look:
    dark: bool = False
    size: int = 12  # of the type
    paper: bool = False  # on opaque white, with no marks that only make sense in the page
    narrow: bool = False
    millimetres: int = 0  # the width in print, if one is asked for

    @property
    def large(self) -> bool:
        return self.size > Look.size and not self.paper

    @property
    def ink(self) -> str:
        return "#e7e9f2" if self.dark else "#1b2030"

    @property
    def muted(self) -> str:
        return "#a3a9bd" if self.dark else "#565d72"

    @property
    def faint(self) -> str:
        return "#2b3044" if self.dark else "#e6e8f0"

    @property
    def ground(self) -> str:
        return "#171a27" if self.dark else "#ffffff"

    @property
    def accent(self) -> str:
        return "#ff7d9b" if self.dark else "#bf2f5f"

    def layout(self, *, top: float = 0.7, right: float = 1, left: float = 4.4, **settings: Any) -> Figure:
        """A layout whose margins are in units of the type size."""
        ground, spare = (self.ground, 0.2 if self.millimetres else 0.8) if self.paper else ("rgba(0,0,0,0)", 0)
        margins = {"l": left, "r": right, "t": top, "b": 3.4}
        return {
            "font": {"family": FONT, "size": self.size, "color": self.muted if not self.paper else self.ink},
            "paper_bgcolor": ground,
            "plot_bgcolor": ground,
            "margin": {side: round((room + spare) * self.size) for side, room in margins.items()},
            "showlegend": False,
            "hoverlabel": {
                "bgcolor": self.ground,
                "bordercolor": self.faint,
                "font": {"color": self.ink, "size": self.size},
            },
            "modebar": {"bgcolor": self.ground, "color": self.muted, "activecolor": self.accent},
            **settings,
        }

    def axis(self, title: str, *, grid: bool = True, **settings: Any) -> Figure:
        return {
            "title": {"text": title, "standoff": 6, "font": {"size": self.size}},
            "showgrid": grid,
            "gridcolor": self.faint,
            "zeroline": False,
            "showline": grid,
            "linecolor": self.muted,
            "ticks": "outside",
            "ticklen": 3,
            "tickcolor": self.muted,
            "exponentformat": "power",
            **settings,
        }

    def log_axis(self, title: str, low: float, high: float, **settings: Any) -> Figure:
        """A log axis from 10^low to 10^high, with ticks that stay readable over any span."""
        if high - low > 2.6:
            gap = max(1, round((high - low) / 4.5))
            powers = [power for power in range(int(low) - 1, int(high) + 1) if power % gap == 0]
            ticks: Figure = {
                "tickvals": [10.0**power for power in powers],
                "ticktext": [power_text(power) for power in powers],
            }
        else:
            steps = (1, 2, 5) if high - low > 0.7 else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
            values = [step * 10.0**power for power in range(int(low) - 1, int(high) + 1) for step in steps]
            ticks = {"tickvals": values, "ticktext": [significant(value) for value in values]}
        return self.axis(title, type="log", range=[low, high], **ticks, **settings)

    def colour_bar(self, title: str, **settings: Any) -> Figure:
        return {
            "title": {"text": title, "side": "top", "font": {"size": self.size}},
            "thickness": self.size - 2 if self.large else 10,
            "outlinewidth": 0,
            "xpad": 14 if self.paper else self.size - 2,
            "ypad": 0,
            "x": 1,
            "ticks": "outside",  # unseen, and only there to keep the top label clear of the title
            "ticklen": self.size // 2,
            "tickcolor": "rgba(0,0,0,0)",
            **settings,
        }

    def legend(self, **settings: Any) -> Figure:
        # Hung from the top in the page: Plotly misplaces one that stands on the plot when a resize rewraps it.
        held = {"yanchor": "bottom"} if self.paper else {"yanchor": "top", "yref": "container"}
        placed = {"orientation": "h", "x": 0, "y": 1, "bgcolor": "rgba(0,0,0,0)"}
        return {"showlegend": True, "legend": placed | held | settings}

    def with_legend_below(self, layout: Figure) -> Figure:
        """Plotly stacks such a legend under the axes' titles, however many rows it takes. Above, it meets headings."""
        axes = {name: axis | {"automargin": True} for name, axis in layout.items() if name.startswith("xaxis")}
        below = {"xref": "container", "x": 0.01, "yref": "container", "y": 0, "yanchor": "bottom"}
        return layout | axes | self.legend(**below, maxheight=0.9)

    def heading(self, text: str) -> Figure:
        """A title above the plot."""
        return {
            "text": text,
            "xref": "x domain",
            "yref": "y domain",
            "x": 0,
            "y": 1,
            "xanchor": "left",
            "yanchor": "bottom",
            "showarrow": False,
            "font": {"color": self.ink},
        }


WIDE = 1100, 800, 700  # pixels, for a figure of four panels: width, height, and height in one column


def power_text(power: int) -> str:
    return f"{10**power}" if 0 <= power <= 3 else f"10<sup>{power}</sup>".replace("-", "−")


def axis_ids(index: int) -> tuple[str, str]:
    suffix = str(index + 1) if index else ""
    return f"x{suffix}", f"y{suffix}"


def line(
    x: Any, y: Any, colour: str, name: str = "", *, width: float = 2, dash: str = "solid", **settings: Any
) -> Figure:
    style = {"color": colour, "width": width, "dash": dash}
    hover = "%{x:.4~g}, %{y:.4~g}<extra>%{fullData.name}</extra>"
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": name,
        "line": style,
        "hovertemplate": hover,
    } | settings


def grid_of(parts: list[Figure], columns: int, layout: Figure, gaps: tuple[float, float]) -> Figure:
    """Put one-plot figures side by side, taking their traces, axes, shapes and annotations."""
    rows = -(-len(parts) // columns)
    width, height = (1 - gaps[0] * (columns - 1)) / columns, (1 - gaps[1] * (rows - 1)) / rows
    data: list[Figure] = []
    layout = layout | {"shapes": [], "annotations": []}
    for index, part in enumerate(parts):
        x, y = axis_ids(index)
        left, top = index % columns * (width + gaps[0]), 1 - index // columns * (height + gaps[1])
        layout[f"xaxis{x[1:]}"] = part["layout"]["xaxis"] | {"domain": [left, min(1, left + width)], "anchor": y}
        layout[f"yaxis{y[1:]}"] = part["layout"]["yaxis"] | {"domain": [max(0, top - height), top], "anchor": x}
        data += [trace | {"xaxis": x, "yaxis": y} for trace in part["data"]]
        for kind in ("shapes", "annotations"):
            for item in part["layout"].get(kind, []):
                layout[kind].append(item | {"xref": x + item["xref"][1:], "yref": y + item["yref"][1:]})
    return {"data": data, "layout": layout}


def wrapped(text: str, room: int) -> list[str]:
    """Lines of at most `room` letters, with "m = 0.5 ± 0.1" kept in one piece."""
    glued = text.replace(" = ", "\0=\0").replace(" ± ", "\0±\0")
    return [part.replace("\0", " ") for part in textwrap.wrap(glued, room)]
