"""The SVD envelope: the log-log fit alone, or the four panels of the paper's last figure."""

import math
from collections.abc import Sequence

import numpy as np

from otocdash.analysis.envelope.envelope import EnvelopeFit, distances, verdict
from otocdash.analysis.envelope.verdict import exponent_text
from otocdash.figures.common.look import PHASE_COLOURS, WIDE, Figure, Look, grid_of, line
from otocdash.figures.common.printing import print_look, sized
from otocdash.results.provenance import time_name
from otocdash.wording import measured

Fits = Sequence[tuple[str, EnvelopeFit]]  # each with its label
MAX_POINTS = 1500


def _styled(fits: Fits) -> list[tuple[str, EnvelopeFit, str, str]]:
    """Colour tells the phase, so a curve that shares its phase with a later one is dotted."""
    phases = [fit.phase for _, fit in fits]
    dashes = ["dot" if phase in phases[index + 1 :] else "solid" for index, phase in enumerate(phases)]
    return [(label, fit, PHASE_COLOURS[fit.phase], dash) for (label, fit), dash in zip(fits, dashes, strict=True)]


def _steps(fit: EnvelopeFit) -> np.ndarray:
    """Steps after the first that are enough to draw u₁, on either scale."""
    count = len(fit.times) - 1
    if count <= MAX_POINTS:
        return np.arange(1, count + 1)
    return np.unique(np.geomspace(1, count, MAX_POINTS).round().astype(int))


def _decades(values: Sequence[np.ndarray], deepest: float, padding: float) -> tuple[float, float]:
    positive = np.concatenate([part[part > 0] for part in values])
    low, high = np.log10([positive.min(), positive.max()]) if len(positive) else (-1, 0)
    return float(max(low, high - deepest) - padding), float(high + padding)


def _log_log(fits: Fits, look: Look) -> Figure:
    data, shapes = [], []
    for label, fit, colour, dash in _styled(fits):
        steps = _steps(fit)
        data.append(line(fit.times[steps], fit.u1[steps], colour, label, width=2.5, dash=dash))
        if not math.isnan(fit.m):
            ends = np.array(fit.window)
            name = f"fit, {exponent_text(fit.m, fit.m_error)}"
            style: Figure = {"width": 1.3, "dash": "dash", "showlegend": len(fits) == 1}
            data.append(line(ends, fit.amplitude * ends**fit.m, look.ink, name, **style))
    if look.paper and len(fits) > 1:  # one key serves for all the fits, whose numbers are in the verdicts
        for trace in [trace for trace in data if trace["line"]["dash"] == "dash"][-1:]:
            trace |= {"name": "fit, a power law", "showlegend": True}
    last = fits[-1][1]
    if not math.isnan(last.m) and len({fit.window for _, fit in fits}) == 1:
        band = {
            "type": "rect",
            "xref": "x",
            "yref": "y domain",
            "x0": last.window[0],
            "x1": last.window[1],
            "y0": 0,
            "y1": 1,
        }
        shade = {"fillcolor": "rgba(128,136,165,0.14)", "line": {"width": 0}, "layer": "above"}
        shapes.append(band | shade | {"name": "fit window", "showlegend": True})
    low, high = _decades([fit.u1[1:] for _, fit in fits], 6, 0.1)
    # At least a decade, or the flat envelope of a localized cone would be stretched to look like growth.
    across, up = _decades([fit.times for _, fit in fits], 12, 0.03), (min(low, high - 1), high)
    axes = {"xaxis": look.log_axis(_clock(fits), *across), "yaxis": look.log_axis(_size(look), *up)}
    return {"data": data, "layout": axes | {"shapes": shapes}}


def _size(look: Look) -> str:
    return "envelope u₁" if look.paper else "cone's size u₁"


def _clock(fits: Fits) -> str:
    return " or ".join(dict.fromkeys(time_name(fit.parameters) for _, fit in fits))


def _with_verdicts(fits: Fits) -> Fits:
    """The caveat gets a line of its own, to keep the legend narrow."""
    return [(f"{label}: {verdict(fit).replace(': ', '<br>')}", fit) for label, fit in fits]


def envelope_figure(fits: Fits, look: Look) -> Figure:
    part = _log_log(_with_verdicts(fits) if look.paper else fits, look)
    crowded = not look.paper and len(fits) == 1  # the card is small, and its words name the curve and the window
    legend: Figure = {} if crowded else look.legend() | {"top": 0.6 if look.paper else 2}
    return {"data": part["data"], "layout": look.layout(**part["layout"], **legend)}


def _tail_rates(fit: EnvelopeFit) -> tuple[str, str]:
    return f"η = {measured(fit.tail.eta, fit.eta_error)}", f"σ = {measured(fit.tail.sigma, fit.sigma_error)}"


def tail_text(fit: EnvelopeFit) -> str:
    tail = fit.tail
    if tail.better == "undetermined":
        return "v₁ has no tail to fit on this chain"
    eta, sigma = _tail_rates(fit)
    both = [f"exponential ({eta})", f"Gaussian ({sigma})"]
    better, worse = both if tail.better == "exponential" else both[::-1]
    return f"the tail of v₁ is closer to {better} than to {worse}"


def _profile(fits: Fits, look: Look) -> Figure:
    data = []
    for label, fit, colour, dash in _styled(fits):
        lit = np.flatnonzero(fit.v1 > 1e-11)
        lit = lit[:: max(1, len(lit) // MAX_POINTS)]
        data.append(line(lit + 1, fit.v1[lit], colour, label, dash=dash, showlegend=False))
        if len(fits) == 1 and fit.tail.better != "undetermined":
            d, tail = distances(fit.observable, len(fit.v1))[lit], fit.tail
            exponential = tail.exponential_amplitude * np.exp(-tail.eta * d)
            gaussian = tail.gaussian_amplitude * np.exp(-(d**2) / (2 * tail.sigma**2))
            eta, sigma = _tail_rates(fit)
            data.append(line(lit + 1, exponential, look.muted, f"exponential, {eta}", width=1.3, dash="dot"))
            data.append(line(lit + 1, gaussian, look.accent, f"Gaussian, {sigma}", width=1.3, dash="dashdot"))
    low, high = _decades([fit.v1 for _, fit in fits], 10, 0.2)
    return {"data": data, "layout": {"xaxis": look.axis("site"), "yaxis": look.log_axis("profile v₁", low, high)}}


def four_panel_figure(fits: Fits, look: Look, *, brief: bool = False, halved: bool = False) -> Figure:
    """`brief` is for a card that gives the verdicts itself, and has little room. `halved` keeps only the fit and v₁."""
    linear, spectrum = [], []
    for label, fit, colour, dash in _styled(fits):
        steps, values = np.concatenate([[0], _steps(fit)]), fit.singular_values[:100]
        linear.append(line(fit.times[steps], fit.u1[steps], colour, label, dash=dash, showlegend=False))
        points = {"mode": "lines+markers", "marker": {"size": 4}, "showlegend": False}
        spectrum.append(line(np.arange(1, len(values) + 1), values, colour, label, width=1, dash=dash, **points))
    sizes = look.log_axis("λ<sub>j</sub>", *_decades([fit.singular_values[:100] for _, fit in fits], 6, 0.2))
    parts: list[Figure] = [
        {
            "data": linear,
            "layout": {"xaxis": look.axis(_clock(fits)), "yaxis": look.axis(_size(look), rangemode="tozero")},
        },
        _log_log(fits if brief else _with_verdicts(fits), look),
        {"data": spectrum, "layout": {"xaxis": look.log_axis("index j", -0.03, 2), "yaxis": sizes}},
        _profile(fits, look),
    ]
    for part, title in zip(parts, ("Envelope", "Envelope, log-log", "Singular values", "Decay profile"), strict=True):
        part["layout"]["annotations"] = [look.heading(f"<b>{title}</b>")]
    if brief and len(fits) == 1:
        for entry in (*parts[1]["data"], *parts[1]["layout"]["shapes"]):
            entry["showlegend"] = False
    gaps = (0, 0.105) if look.narrow else (0.17, 0.34) if look.large else (0.13, 0.26 if brief else 0.2)
    figure = grid_of(parts[1::2] if halved else parts, 1 if look.narrow else 2, look.layout(top=1.9), gaps)
    return figure | {"layout": look.with_legend_below(figure["layout"])}


def plot(fit: EnvelopeFit, size: str) -> Figure:
    look = print_look(size)
    return sized(four_panel_figure([(fit.observable, fit)], look), look, *WIDE)
