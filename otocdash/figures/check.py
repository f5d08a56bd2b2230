"""The formula against brute force: where they differ, and one on top of the other."""

import numpy as np

from otocdash.analysis.checks.check import Check
from otocdash.analysis.cone.probes import Probe
from otocdash.figures.common.look import Figure, Look, line, power_text
from otocdash.results.provenance import time_name

POWERS = list(range(-16, -9, 2))  # up to the 1e-10 that the tests demand


def difference_figure(check: Check, look: Look) -> Figure:
    cone = check.formula
    bar = look.colour_bar("", ypad=look.size, tickvals=POWERS, ticktext=[power_text(power) for power in POWERS])
    heatmap = {
        "type": "heatmap",
        "x": cone.sites,
        "y": cone.times,
        "z": np.log10(np.maximum(check.difference, 10.0 ** POWERS[0])),
        "zmin": POWERS[0],
        "zmax": POWERS[-1],
        "customdata": check.difference,
        "colorscale": [[0, look.faint], [1, look.ink]],
        "colorbar": bar,
        "hovertemplate": "site %{x}, t = %{y:.6~g}<br>%{customdata:.1e}<extra></extra>",
    }
    axes: Figure = {
        "xaxis": look.axis("site", grid=False),
        "yaxis": look.axis(time_name(cone.parameters), grid=False, range=[0, cone.times[-1]]),
    }
    return {"data": [heatmap], "layout": look.layout(right=5.4, left=3.8, **axes)}


def overlay_figure(check: Check, look: Look, probe: Probe) -> Figure:
    """C against time at the last site, which news takes a while to reach."""
    cone = check.formula
    rings = {"symbol": "circle-open", "size": look.size - 2, "color": look.ink}
    data = [
        line(cone.times, cone.otoc(probe)[:, -1], look.accent, "formula"),
        line(cone.times, check.brute.otoc(probe)[:, -1], look.ink, "brute force", mode="markers", marker=rings),
    ]
    axes: Figure = {"xaxis": look.axis(time_name(cone.parameters)), "yaxis": look.axis(f"C at site {cone.n}")}
    return {"data": data, "layout": look.layout(top=2, **axes, **look.legend())}
