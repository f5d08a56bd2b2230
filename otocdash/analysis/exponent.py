"""The growth exponent m of a light cone, in two stages: a few curves, then a straight line through them.

The curves are small and do not depend on the fit window, so they are all that a phase diagram keeps.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone import LightCone, reached_values
from otocdash.analysis.probes import Probe, mean_from_sum, summand
from otocdash.errors import InputError, number, shown
from otocdash.fermions.pauli import PauliString
from otocdash.fermions.principal import principal_vectors

WALL_LEVEL = 0.1  # √C at a chain end that counts as the cone's arrival
LOCALIZED_BELOW, BALLISTIC_ABOVE = 0.2, 0.7
MIN_STEPS = 5
FIT_POINTS = 40
NOISE_WIDTH = 1e-5  # rounding on the observable's own site can reach this, and grows like diffusion
JACKKNIFE_GROUPS = 10
Window = tuple[float, float]


class Curves(NamedTuple):
    times: np.ndarray
    u1: np.ndarray  # (1 + groups, times): for all realizations, then with each group left out
    width: np.ndarray  # Σ_s √C
    wall_time: float  # NaN if the cone reaches no end


class Exponent(NamedTuple):
    m: float
    m_error: float
    m_width: float
    amplitude: float  # the fitted line is u₁ = amplitude · t^m
    window: Window
    cut_by_wall: bool
    reason: str


def phase_of(m: float) -> str:
    if math.isnan(m):
        return "undetermined"
    return "localized" if m < LOCALIZED_BELOW else "ballistic" if m > BALLISTIC_ABOVE else "diffusive"


def checked_window(window: Sequence[float] | None, t_max: float) -> Window | None:
    if window is None:
        return None
    try:
        start, end = window
    except (TypeError, ValueError):
        raise InputError(f"The fit window must be a pair of times (start, end); got {shown(window)}.") from None
    start, end = (number("Each end of the fit window", time, 0, t_max * (1 + 1e-12)) for time in (start, end))
    if start >= end:
        raise InputError(f"The fit window must start before it ends; got {start:g} to {end:g}. Swap or widen them.")
    return start, end


def _wall_time(cone: LightCone, root: np.ndarray) -> float:
    start, end = PauliString.parse(cone.observable, cone.n).support
    walls = [0] if cone.reached[0] == 1 and start > 2 else []
    walls += [-1] if cone.reached[1] == cone.n and end < cone.n - 1 else []
    arrived = (root[:, walls] > WALL_LEVEL).any(axis=1)
    return float(cone.times[arrived.argmax()]) if arrived.any() else math.nan


def envelope_curves(cone: LightCone, probe: Probe, average: str) -> Curves:
    count = cone.realizations
    groups = [range(start, count, JACKKNIFE_GROUPS) for start in range(min(count, JACKKNIFE_GROUPS))]
    sums = [np.asarray(sum(summand(reached_values(cone, i, probe), average) for i in group)) for group in groups]
    # Sums of what lies before and after each group, since log 0 rules out subtracting the group from the total.
    after = [np.zeros_like(sums[0])]
    for part in sums[::-1]:
        after.insert(0, after[0] + part)
    root = np.sqrt(mean_from_sum(after[0], count, average))
    u1, before = [principal_vectors(root)[0]], after[-1]
    for index, group in enumerate(groups if count > 1 else []):
        others = mean_from_sum(before + after[index + 1], count - len(group), average)
        u1.append(principal_vectors(np.sqrt(others))[0])
        before = before + sums[index]
    return Curves(cone.times, np.array(u1), root.sum(axis=1), _wall_time(cone, root))


def _choose_window(curves: Curves, given: Window | None) -> tuple[Window, bool, str]:
    wall = curves.wall_time
    if given is not None:
        warning = f", though the cone meets the wall at t = {wall:g}" if wall < given[1] else ""
        return given, False, f"the window was set by hand{warning}"
    if math.isnan(wall):
        end = float(curves.times[-1])
        return (end / 10, end), False, "the last decade of time, as the cone meets no wall"
    return (wall / 10, wall), True, f"the decade before the cone meets the wall at t = {wall:g}"


def fit_exponent(curves: Curves, window: Window | None) -> Exponent:
    """Fit log u₁ and log width against log t, on log-spaced times in the window."""
    (start, end), cut, reason = _choose_window(curves, window)
    times = curves.times[1:]
    start = max(start, float(times[0])) if len(times) else start
    inside = int(((times >= start * (1 - 1e-12)) & (times <= end * (1 + 1e-12))).sum())
    unknown = (math.nan,) * 4
    if inside < MIN_STEPS:
        remedy = "lengthen the chain or shorten the step" if cut else "widen the window or run for longer"
        reason += f"; it holds {inside} steps and a fit needs {MIN_STEPS}, so {remedy}"
        return Exponent(*unknown, (min(start, end), end), cut, reason)
    points = np.linspace(math.log(start), math.log(end), FIT_POINTS)
    with np.errstate(all="ignore"):
        logs = np.array([np.interp(points, np.log(times), np.log(curve[1:])) for curve in (curves.width, *curves.u1)])
        centred = points - points.mean()
        slopes = logs @ centred / (centred @ centred)
        left_out = slopes[2:]
        error = math.sqrt((len(left_out) - 1) * left_out.var()) if len(left_out) else math.nan
    if not np.isfinite(slopes[:2]).all() or curves.width.max() < NOISE_WIDTH:
        return Exponent(
            *unknown, (start, end), cut, f"{reason}; C is zero there, to rounding, so try another probe or average"
        )
    amplitude = math.exp(min(700.0, logs[1].mean() - slopes[1] * points.mean()))
    return Exponent(float(slopes[1]), error, float(slopes[0]), amplitude, (start, end), cut, reason)
