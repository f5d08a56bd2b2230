"""One fermion's spreading: σ above its running exponent, and the law that it follows, drawn on a light cone."""

import math

import numpy as np

from otocdash.analysis.doping.butterfly import Butterfly
from otocdash.analysis.transport.transport import Transport, summary
from otocdash.figures.common.look import REGIME_COLOURS, Figure, Look, line
from otocdash.figures.common.printing import print_look, sized

GUIDE_COLOUR = "#7fe3ff"
TRANSPORT_SIZE = 760, 640, 320  # in a file
SHADE = "rgba(128,136,165,0.14)"


def _power_law(run: Transport, times: np.ndarray) -> np.ndarray:
    """t^α, at the height of σ in its last decade: an anomalous σ often swings about its law."""
    late = run.times >= run.times[-1] / 10
    return np.exp(np.mean(np.log(run.sigma[late] / run.times[late] ** run.alpha))) * times**run.alpha


def _law(run: Transport) -> tuple[str, np.ndarray] | None:
    """What σ follows at late times."""
    if not math.isnan(run.diffusion):
        return "√(2Dt)", np.sqrt(2 * run.diffusion * run.times)
    if run.regime == "anomalous":
        return f"∝ t<sup>{run.alpha:.2f}</sup>", _power_law(run, run.times)
    return ("∝ t", run.sigma[-1] * run.times / run.times[-1]) if run.regime == "ballistic" else None


def transport_figure(
    run: Transport, look: Look, window: tuple[float, float] | None = None, horizon: float | None = None
) -> Figure:
    """`window` is that of a cone's fit. `horizon` holds the time axis still while the run grows."""
    colour, times, moved = REGIME_COLOURS[run.regime], run.times, run.sigma[run.sigma > 1e-9]
    data = [
        line(times, run.sigma, colour, "σ", width=2.5),
        line(times, run.exponent, colour, "exponent", width=2.5, yaxis="y2", showlegend=False),
    ]
    if law := _law(run):
        data.append(line(times, law[1], look.ink, law[0], width=1.3, dash="dash"))
    if run.regime == "anomalous":
        level = np.full(len(times), run.alpha)
        data.append(line(times, level, look.ink, "α", width=1.3, dash="dash", yaxis="y2", showlegend=False))
    first, last = np.log10([times[0], horizon or times[-1]]) if len(times) else (0, 1)
    low, high = np.log10([max(moved.min(), moved.max() / 1e5), moved.max()]) if len(moved) else (-1, 0)
    shapes = []
    if window and window[0] < window[1]:
        band = {"type": "rect", "xref": "x", "yref": "paper", "x0": window[0], "x1": window[1], "y0": 0, "y1": 1}
        shapes.append(
            band | {"fillcolor": SHADE, "line": {"width": 0}, "showlegend": True, "name": "cone's fit window"}
        )
    slopes: Figure = {"tickvals": [0, 0.5, 1], "ticktext": ["0", "½", "1"], "range": [-0.2, 1.2], "domain": [0, 0.36]}
    layout = look.layout(
        top=2,
        xaxis=look.log_axis("time", first - 0.03, last + 0.03, anchor="y2"),
        yaxis=look.log_axis("σ (sites)", low - 0.1, max(high, low + 1) + 0.2, domain=[0.43, 1]),
        yaxis2=look.axis("exponent", **slopes),
        shapes=shapes,
        **look.legend(),
    )
    if look.paper:
        layout["annotations"] = [look.heading(summary(run))]
    return {"data": data, "layout": layout}


def _laws(run: Transport | Butterfly, times: np.ndarray) -> dict[str, np.ndarray]:
    if isinstance(run, Butterfly):
        return {"v<sub>B</sub>t": run.velocity * times}
    laws = {"vt": run.velocity * times, "√(2Dt)": np.sqrt(2 * run.diffusion * times), "ξ": run.length + 0 * times}
    return laws | ({f"σ ∝ t<sup>{run.alpha:.2f}</sup>": _power_law(run, times)} if run.regime == "anomalous" else {})


def with_guide(cone: Figure, run: Transport | Butterfly, support: tuple[int, int], horizon: float) -> Figure:
    """Draw vt, √(2Dt), ξ or an anomalous σ on either side of the observable, on the last of the figure's cones."""
    times = horizon * np.linspace(0, 1, 60) ** 2
    axes = {name: cone["data"][-1][name] for name in ("xaxis", "yaxis")}
    for name, distance in _laws(run, times).items():
        if not np.isnan(distance).any():
            sites = np.concatenate([support[0] - distance, [np.nan], support[1] + distance])
            guide = line(sites, np.concatenate([times, [np.nan], times]), GUIDE_COLOUR, name, width=1.8, dash="dash")
            cone["data"].append(guide | axes | {"hovertemplate": None, "hoverinfo": "skip"})
            place = {"xref": f"{axes['xaxis']} domain", "yref": f"{axes['yaxis']} domain", "x": 0.02, "y": 0.02}
            style = {"showarrow": False, "bgcolor": "#000004", "font": {"color": GUIDE_COLOUR}}
            cone["layout"]["annotations"].append(place | style | {"text": f"╌ ±{name}"})
    return cone


def plot(run: Transport, size: str) -> Figure:
    look = print_look(size)
    return sized(transport_figure(run, look), look, *TRANSPORT_SIZE)
