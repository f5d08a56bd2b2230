"""Localization under weak noise: σ for each Δ, and the diffusion constant and the plateau's end against Δ."""

import numpy as np

from otocdash.analysis.checks.weak_noise import NOISES, Runs, noise_table, noisy_ensemble, without_diffusion
from otocdash.figures.common.look import Figure, Look, grid_of, line

NOISE_SIZE = 1300, 480, 580  # in a file
COLOURS = dict(zip(sorted(NOISES), ("#6268d9", "#2f8fd6", "#1d9e94", "#e0a50b", "#e2662c"), strict=True))


def _against_noise(table: Figure, name: str, power: int, look: Look, title: str, span: tuple[float, float]) -> Figure:
    deltas, values, errors = (np.array(table[column], dtype=float) for column in ("delta", name, f"{name}_error"))
    known, ends = np.isfinite(values), np.array([0.002, 0.15])
    marks = {"color": [COLOURS[delta] for delta in deltas[known]], "size": look.size - 3}
    bars = {"array": errors[known], "color": look.muted, "thickness": 1.2}
    data = [line(deltas[known], values[known], look.ink, title, mode="markers", marker=marks, error_y=bars)]
    if known.any():  # through the weakest noise, where the law should hold best
        guide = values[known][0] * (ends / deltas[known][0]) ** power
        data.insert(0, line(ends, guide, look.muted, "guide", width=1.2, dash="dash"))
    else:  # Plotly cannot lay out a panel whose traces have no points
        data = [line(ends, np.full(2, np.nan), look.muted, title)]
    axes = {"xaxis": look.log_axis("noise Δ", *np.log10(ends)), "yaxis": look.log_axis(title, *span)}
    axes["xaxis"] |= {"tickvals": NOISES[1:], "ticktext": [f"{delta:g}" for delta in NOISES[1:]]}
    return {"data": [trace | {"showlegend": False} for trace in data], "layout": axes}


def noise_figure(runs: Runs, look: Look) -> Figure:
    curves = [line(run.times, run.sigma, COLOURS[delta], f"Δ = {delta:g}") for delta, run in sorted(runs.items())]
    longest = np.log10(noisy_ensemble(NOISES[-1]).t_max)
    axes = {"xaxis": look.log_axis("time", -0.6, longest), "yaxis": look.log_axis("σ (sites)", 0, 2.3)}
    table = noise_table(runs if 0 in runs else {})
    parts: list[Figure] = [
        {"data": curves or [line([], [], look.ink)], "layout": axes},
        _against_noise(table, "diffusion", 2, look, "diffusion constant D", (-2.7, 1.2)),
        _against_noise(table, "plateau_end", -2, look, "end of the plateau", (-0.2, 4)),
    ]
    for part, title in zip(
        parts, ("One fermion at ν = 2", "D, beside Δ² (dashed)", "σ² doubles, beside 1/Δ²"), strict=True
    ):
        part["layout"]["annotations"] = [look.heading(f"<b>{title}</b>")]
    if missing := without_diffusion(runs):  # the points rise to the right, which leaves this corner empty
        lines = [f"Δ = {delta:g}: no D by t = {run.times[-1]:,.0f}" for delta, run in missing.items()]
        corner = {"x": 1, "y": 0.02, "xanchor": "right", "align": "right", "font": {"color": look.muted}}
        parts[1]["layout"]["annotations"].append(look.heading("<br>".join(lines)) | corner)
    gaps = (0, 0.13) if look.narrow else (0.12 if look.millimetres or look.large else 0.085, 0)
    figure = grid_of(parts, 1 if look.narrow else 3, look.layout(top=1.9), gaps)
    return figure | {"layout": look.with_legend_below(figure["layout"])}
