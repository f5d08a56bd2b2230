"""The growth exponent m of a light cone, in two stages: a few curves, then a straight line through them.

The curves are small and do not depend on the fit window, so they are all that a phase diagram keeps.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import LightCone, reached_values
from otocdash.analysis.cone.probes import Probe, mean_from_sum, summand
from otocdash.analysis.envelope.reach import Reach, is_odd, jackknife_groups, parity_axis
from otocdash.errors import InputError, number, shown
from otocdash.numerics.pauli import PauliString
from otocdash.numerics.principal import principal_vectors
from otocdash.wording import counted

WALL_LEVEL = 0.1  # √C at a chain end that counts as the cone's arrival
MIN_STEPS = 5
FIT_POINTS = 40
NOISE_WIDTH = 1e-5  # rounding on the observable's own site can reach this, and grows like diffusion
ALONG_AXIS = 0.95  # the cosine of a Bloch axis that counts as the parity axis
SHORT_STRING = 4  # sites
Window = tuple[float, float]


class Decomposition(NamedTuple):
    root: np.ndarray  # √C on the columns that are fitted
    u1: np.ndarray  # for all realizations, then with each group left out
    v1: np.ndarray


class Curves(NamedTuple):
    times: np.ndarray
    u1: np.ndarray  # (1 + groups, times): for all realizations, then with each group left out
    width: np.ndarray  # Σ_s √C
    wall_time: float  # NaN if the cone reaches no end
    reach: np.ndarray  # the sites covered, whatever the probe; rows as in u1
    draws: int  # how many realizations, if they differ; otherwise 0
    edges_only: bool  # whether the probe is blind to the inside of the cone
    noiseless: bool  # this and the rest are as in Setting
    unresolved: bool = False
    hop_time: float = 0.0
    leaving_time: float = 0.0
    no_phase: str = ""


class Exponent(NamedTuple):
    m: float
    m_error: float
    m_width: float
    amplitude: float  # the fitted line is u₁ = amplitude · t^m
    window: Window
    cut_by_wall: bool
    reason: str
    too_short: bool = False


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


def _wall_time(cone: LightCone, root: np.ndarray, reach: Reach) -> float:
    arrived = (root[:, reach.walls] > WALL_LEVEL).any(axis=1)
    return float(np.fmin(cone.times[arrived.argmax()] if arrived.any() else math.nan, reach.wall_time))


def along_parity_axis(cone: LightCone, probe: Probe) -> bool:
    axis = parity_axis(cone)
    return probe == axis if isinstance(probe, str) else abs(probe["XYZ".index(axis)]) > ALONG_AXIS


def _sees_only_edges(cone: LightCone, probe: Probe) -> bool:
    """A short, even observable is a few fermions with a string between them, which the parity axis cannot see."""
    start, end = PauliString.parse(cone.observable, cone.n).support
    return along_parity_axis(cone, probe) and end - start < SHORT_STRING and not is_odd(cone)


def row_weights(times: np.ndarray) -> np.ndarray:
    """√Δt, with a mean square of 1, so that the decomposition is that of an integral over time. 1 for even steps."""
    spans = np.gradient(times) if len(times) > 1 else np.ones(1)
    return np.ones(len(times)) if np.ptp(spans) < 1e-9 * spans[0] else np.sqrt(spans / spans.mean())


def decompose(cone: LightCone, probe: Probe, average: str, reach: Reach) -> Decomposition:
    count, columns = cone.realizations, reach.columns
    groups = jackknife_groups(count)
    sums = [
        np.asarray(sum(summand(reached_values(cone, i, probe)[:, columns], average) for i in group)) for group in groups
    ]
    # Sums of what lies before and after each group, since log 0 rules out subtracting the group from the total.
    after = [np.zeros_like(sums[0])]
    for part in sums[::-1]:
        after.insert(0, after[0] + part)
    root = np.sqrt(mean_from_sum(after[0], count, average))
    weights = row_weights(cone.times)

    def principal(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        left, right = principal_vectors(matrix * weights[:, None])
        return left / weights, right

    pairs, before = [principal(root)], after[-1]
    for index, group in enumerate(groups if count > 1 else []):
        others = mean_from_sum(before + after[index + 1], count - len(group), average)
        pairs.append(principal(np.sqrt(others)))
        before = before + sums[index]
    return Decomposition(root, *(np.array(side) for side in zip(*pairs, strict=True)))


def envelope_curves(cone: LightCone, probe: Probe, average: str, reach: Reach) -> Curves:
    """`reach` is `measure_reach(cone)`, which serves every probe and average."""
    return curves_of(cone, probe, reach, decompose(cone, probe, average, reach))


def curves_of(cone: LightCone, probe: Probe, reach: Reach, parts: Decomposition) -> Curves:
    root, setting = parts.root, reach.setting
    wall_time, edges = _wall_time(cone, root, reach), _sees_only_edges(cone, probe)
    chain = setting.noiseless, setting.unresolved, setting.hop_time, setting.leaving_time, setting.no_phase
    return Curves(cone.times, parts.u1, root.sum(axis=1), wall_time, reach.sites, setting.draws, edges, *chain)


def _choose_window(curves: Curves, given: Window | None) -> tuple[Window, bool, str]:
    wall = float(curves.wall_time)
    if given is not None:
        warning = f", though the cone meets the wall at t = {wall:g}" if wall < given[1] else ""
        return given, False, f"the window was set by hand{warning}"
    if math.isnan(wall):
        end = float(curves.times[-1])
        return (end / 10, end), False, "the last decade of time, as no wall stops the cone"
    return (wall / 10, wall), True, f"the decade before the cone meets the wall at t = {wall:g}"


def _sampled(times: np.ndarray, rows: np.ndarray, window: Window, count: int) -> tuple[np.ndarray, np.ndarray]:
    """log t at evenly spaced points of the window, and the log of each row there."""
    points = np.linspace(math.log(window[0]), math.log(window[1]), count)
    with np.errstate(all="ignore"):
        return points, np.array([np.interp(points, np.log(times[1:]), np.log(row[1:])) for row in rows])


def jackknife_error(left_out: Sequence[float]) -> float:
    return math.sqrt((len(left_out) - 1) * np.var(left_out)) if left_out else math.nan


def log_slope(times: np.ndarray, rows: np.ndarray, window: Window, count: int = FIT_POINTS) -> tuple[float, float]:
    """The exponent of the first row, and its jackknife error from the others."""
    points, logs = _sampled(times, rows, window, count)
    centred = points - points.mean()
    with np.errstate(all="ignore"):
        slope, *left_out = logs @ centred / (centred @ centred)
        return float(slope), jackknife_error(left_out)


def fit_exponent(curves: Curves, window: Window | None) -> Exponent:
    """Fit log u₁ and log width against log t, on log-spaced times in the window."""
    (start, end), cut, reason = _choose_window(curves, window)
    times = curves.times[1:]
    start = max(start, float(times[0])) if len(times) else start
    inside = int(((times >= start * (1 - 1e-12)) & (times <= end * (1 + 1e-12))).sum())
    unknown = (math.nan,) * 4
    if inside < MIN_STEPS:
        reason += f"; it holds {counted(inside, 'step')}, and a fit needs {MIN_STEPS}"
        return Exponent(*unknown, (min(start, end), end), cut, reason, too_short=True)
    m, error = log_slope(curves.times, curves.u1, (start, end))
    m_width, _ = log_slope(curves.times, curves.width[None], (start, end))
    if not math.isfinite(m + m_width) or curves.width.max() < NOISE_WIDTH:
        reason += "; C is zero there, to rounding, so try another probe or average"
        return Exponent(*unknown, (start, end), cut, reason)
    points, logs = _sampled(curves.times, curves.u1[:1], (start, end), FIT_POINTS)
    amplitude = math.exp(min(700.0, logs.mean() - m * points.mean()))
    return Exponent(m, error, m_width, amplitude, (start, end), cut, reason)
