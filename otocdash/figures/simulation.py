"""A truncated simulation: the values in time, the error against the window's width, and the window on the cone."""

import numpy as np

from otocdash.analysis.simulation.simulation import Simulation
from otocdash.figures.common.look import AXIS_COLOURS, WIDE, Figure, Look, grid_of, line
from otocdash.figures.common.printing import print_look, sized
from otocdash.results.provenance import time_name

ERROR_FLOOR = 1e-16  # smaller errors are rounding, and are drawn here
MAX_POINTS = 4000
NEEDED_COLOUR = "#7fe3ff"


def _values(run: Simulation, look: Look) -> Figure:
    shown = slice(None, None, -(-len(run.times) // MAX_POINTS))
    data = [
        line(run.times[shown], run.exact[shown], look.ink, "exact", width=2.6),
        line(run.times[shown], run.truncated[shown], look.accent, "window only", width=1.8, dash="dot"),
    ]
    # Rounding noise around a value of zero should look like zero.
    flat: Figure = {"range": [-0.1, 0.1]} if max(np.abs(run.exact).max(), np.abs(run.truncated).max()) < 1e-9 else {}
    name = run.observable if len(run.observable) < 12 else "B"
    return {
        "data": data,
        "layout": {"xaxis": look.axis(time_name(run.parameters)), "yaxis": look.axis(f"⟨{name}(t)⟩", **flat)},
    }


def _errors(run: Simulation, look: Look) -> Figure:
    curve = run.curve
    widths = curve.widths
    dots: Figure = {"mode": "lines+markers", "marker": {"size": 5}}
    error, mean, bound = (np.maximum(values, ERROR_FLOOR) for values in curve[1:])
    data = [
        line(widths, bound, look.ink, "bound", width=2.2),
        line(widths, mean, look.muted, "mean of inputs", width=1.5, **dots),
        line(widths, error, look.accent, "this input", width=1.5, dash="dot", **dots),
    ]
    top = max(2.0, float(np.log10(bound.max()))) + 0.6
    band = {"type": "rect", "xref": "x domain", "yref": "y", "x0": 0, "x1": 1, "y0": 1, "y1": 10**top}
    band |= {"fillcolor": "rgba(128,136,165,0.16)", "line": {"width": 0}, "layer": "above"}
    band |= {"name": "above 1, a bound says nothing", "showlegend": look.paper}
    width = run.window[1] - run.window[0] + 1
    mark = {"type": "line", "xref": "x", "yref": "y", "x0": width, "x1": width, "y0": ERROR_FLOOR / 3, "y1": 1}
    mark |= {"line": {"color": look.muted, "width": 1, "dash": "dash"}}
    axes = {
        "xaxis": look.axis(f"qubits kept (dashed: now {width})", rangemode="tozero"),
        "yaxis": look.log_axis(f"error at t = {run.time:g}", -16.5, top),
    }
    return {"data": data, "layout": axes | {"shapes": [band, mark]}}


def _alone(part: Figure, look: Look) -> Figure:
    return {
        "data": part["data"],
        "layout": look.layout(top=0.6 if look.paper else 2, left=4.8, **part["layout"], **look.legend()),
    }


def values_figure(run: Simulation, look: Look) -> Figure:
    return _alone(_values(run, look), look)


def errors_figure(run: Simulation, look: Look) -> Figure:
    return _alone(_errors(run, look), look)


def simulation_figure(run: Simulation, look: Look) -> Figure:
    parts, layout = [_values(run, look), _errors(run, look)], look.layout(left=4.8, **look.legend())
    # One legend serves both panels, so no two curves may look alike.
    for trace, colour in zip(parts[1]["data"], (AXIS_COLOURS["Z"], look.muted, AXIS_COLOURS["X"]), strict=True):
        trace["line"]["color"] = colour
    return grid_of(parts, 1 if look.narrow else 2, layout, (0.14, 0.16))


def with_window(cone: Figure, run: Simulation, look: Look) -> Figure:
    """Dim the sites outside the window, and outline the window that the tolerance needs as time goes on."""
    first, last, n = run.window[0] - 0.5, run.window[1] + 0.5, len(run.state)
    upright = {"xref": "x", "yref": "y domain", "y0": 0, "y1": 1}
    veil = upright | {"type": "rect", "fillcolor": "rgba(140,146,170,0.42)", "line": {"width": 0}}
    edge = upright | {"type": "line", "line": {"color": "#ffffff", "width": 2}}
    across = {"type": "line", "xref": "x domain", "yref": "y", "x0": 0, "x1": 1, "y0": run.time, "y1": run.time}
    cone["layout"]["shapes"] = [
        *(veil | {"x0": start, "x1": end} for start, end in ((0.5, first), (last, n + 0.5)) if start < end),
        *(edge | {"x0": place, "x1": place} for place in (first, last)),
        across | {"line": {"color": "#ffffff", "width": 1, "dash": "dot"}},
    ]
    times, lefts, rights = run.needed.T
    if look.paper:
        cone["layout"] |= look.legend()
        cone["layout"]["shapes"][0] |= {"name": "qubits dropped", "showlegend": first > 1 or last < n}
        cone["layout"]["shapes"].pop()  # the dotted line marks the time of the page's other cards
    for side, sites in enumerate((lefts - 0.5, rights + 0.5)):
        outline = line(sites, times, NEEDED_COLOUR, "window needed", width=1.6, showlegend=not side)
        cone["data"].append(outline | {"hovertemplate": None, "hoverinfo": "skip"})
    return cone


def plot(run: Simulation, size: str) -> Figure:
    look = print_look(size)
    return sized(simulation_figure(run, look), look, WIDE[0], narrow_height=420)
