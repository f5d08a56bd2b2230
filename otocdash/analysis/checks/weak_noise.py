"""The paper's central claim, that localization survives weak noise, put to one fermion on a long chain."""

import math
from collections.abc import Mapping

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.transport.transport import Transport, long_ensemble
from otocdash.results.writing import Table
from otocdash.systems.models import FluctuatingField

DISORDER = 2
# D settles once σ² is some hundred times the plateau's, so each weaker noise takes ten times as long.
HORIZONS = {0: 2000, 0.1: 2000, 0.03: 10_000, 0.01: 40_000, 0.003: 400_000}
NOISES = tuple(HORIZONS)
REALIZATIONS = 8
Runs = Mapping[float, Transport]  # by Δ, with 0 for the plateau


def noisy_ensemble(delta: float) -> Ensemble:
    return long_ensemble(FluctuatingField(nu=DISORDER, delta=delta), HORIZONS[delta], 0)


def plateau_end(run: Transport, frozen: Transport) -> tuple[float, float]:
    """When σ² has risen for good above twice its value without noise, and the error of that time; NaN if it has not."""
    late = frozen.times >= frozen.times[-1] / 10
    level, level_error = math.sqrt(2) * frozen.sigma[late].mean(), math.sqrt(2) * frozen.sigma_error[late].mean()
    below = np.flatnonzero(run.sigma < level)
    if not len(below) or below[-1] + 1 == len(run.times):
        return math.nan, math.nan
    pair = slice(below[-1], below[-1] + 2)
    time = float(np.interp(level, run.sigma[pair], run.times[pair]))
    return time, time * math.hypot(level_error, run.sigma_error[pair].mean()) / level / run.exponent[pair].mean()


def without_diffusion(runs: Runs) -> Runs:
    """The noisy runs that give no D."""
    return {delta: run for delta, run in sorted(runs.items()) if delta and math.isnan(run.diffusion)}


def noise_table(runs: Runs) -> Table:
    rows = [
        (delta, run.times[-1], run.regime, run.diffusion, run.diffusion_error, *plateau_end(run, runs[0]))
        for delta, run in sorted(runs.items())
        if delta
    ]
    names = "delta", "t_max", "regime", "diffusion", "diffusion_error", "plateau_end", "plateau_end_error"
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}
