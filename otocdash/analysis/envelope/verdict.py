"""Naming the phase. m proposes a name, and it stands only if the operator's reach bears it out."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from otocdash.analysis.envelope.exponent import Curves, Exponent, log_slope
from otocdash.analysis.envelope.setting import HOPS
from otocdash.wording import significant

UNDETERMINED = "undetermined"
LOCALIZED_BELOW, BALLISTIC_ABOVE = 0.2, 0.7
UNCHECKED = "from m alone, and not cross-checked"  # a result saved in format 1

# What the reach's exponent may be in each phase, over the whole window and over its later half.
FROZEN_BELOW, DIFFUSION_BETWEEN, FLIGHT_ABOVE = 0.25, (0.35, 0.75), 0.8
FLIGHT_TO_WALL = 0.65, 0.4  # in each half; lower, since that verdict claims only a front that flew to the wall
SETTLING_BELOW = 0.5  # in the first half of a frozen reach
MAX_DRIFT = 0.12  # from the first half to the second, beyond two errors
THAW = 1.25  # how far a frozen reach may end above all that came before
NO_REACH = 1e-9  # sites; less is rounding
TRAVELLED = {"diffusive": 1.0, "ballistic": 3.0}  # the least reach in sites, unless the wall is nearer
MANY_HOPS = 20  # hopping times, after which a lack of time no longer explains a short reach
OVERRUN = 1.1  # how far past the wall a window may be set
FEW_DRAWS, SCATTER = 4, 0.06  # with fewer draws the jackknife is no guide, and m is taken to scatter by this in each


class Doubt(StrEnum):
    """Why no phase is named."""

    STEP = "the time step is too long for this drive"
    EARLY = "it is too early to tell"
    SLOW = "the cone may be slow, not frozen"
    CONFINED = "the operator has hardly left its site"
    FEW_STEPS = "the window holds too few steps"
    NO_SIGNAL = "C is zero in the window"
    EDGES = "this probe sees only the cone's edges"
    PAST_WALL = "the window runs past the wall"
    RUNNING = "the exponent is still running"
    NOISELESS = "a crossover or a critical point"
    DISAGREES = "m does not follow the cone's reach"
    BORDERLINE = "m is within its error of a boundary"


class Verdict(NamedTuple):
    phase: str
    caveat: str  # a Doubt, or the limit of a phase that the wall cut short, or empty
    growth: tuple[float, float] = (math.nan, math.nan)  # the reach's exponent in each half of the window


def phase_of(m: float) -> str:
    if math.isnan(m):
        return UNDETERMINED
    return "localized" if m < LOCALIZED_BELOW else "ballistic" if m > BALLISTIC_ABOVE else "diffusive"


def exponent_text(m: float, error: float) -> str:
    """Such as "m = 0.43 ± 0.02". An error below 0.005 gets a third decimal, and one below 0.0005 is left out."""
    digits = 3 if 0.0005 <= error < 0.005 else 2
    return f"m = {round(m, digits) + 0.0:.{digits}f}" + (f" ± {error:.{digits}f}" if error >= 0.0005 else "")


def verdict_text(phase: str, m: float, error: float, caveat: str = "") -> str:
    headline = phase if math.isnan(m) else f"{phase}, {exponent_text(m, error)}"
    return f"{headline}: {caveat}" if caveat else headline


def _phases_of_reach(curves: Curves, fit: Exponent) -> tuple[set[str], tuple[float, float]]:
    """The phases whose power law the reach keeps to throughout the window, and its exponent in each half."""
    (start, end), reach = fit.window, np.maximum(curves.reach, NO_REACH)
    middle = math.sqrt(start * end)
    (whole, error), (early, early_error), (late, late_error) = (
        log_slope(curves.times, reach, part, 200) for part in ((start, end), (start, middle), (middle, end))
    )
    error, early_error, late_error = np.nan_to_num([error, early_error, late_error])
    steady = abs(late - early) < MAX_DRIFT + 2 * math.hypot(early_error, late_error)
    # A frozen reach wanders, so its slope over a short stretch says little; a new record at the end says more.
    before, last = np.searchsorted(curves.times, [0.75 * end, end * (1 + 1e-12)])
    thawing = reach[0, last - 1] > THAW * reach[0, : max(1, before)].max()
    low, high = DIFFUSION_BETWEEN
    settled = early - 2 * early_error < SETTLING_BELOW and late - 2 * late_error < low
    flight = FLIGHT_TO_WALL if fit.cut_by_wall else (BALLISTIC_ABOVE, FLIGHT_ABOVE)
    holds = {
        "localized": whole - error < FROZEN_BELOW and settled and not thawing,
        "diffusive": low < whole < high and low - late_error < late < high + late_error and steady,
        "ballistic": early > flight[0] and late > flight[1],
    }
    return set(filter(holds.get, holds)), (early, late)


def _has_travelled(curves: Curves, fit: Exponent, phase: str) -> bool:
    covered = curves.reach[0, curves.times <= fit.window[1] * (1 + 1e-12)].max()
    return fit.cut_by_wall or bool(covered >= TRAVELLED.get(phase, 0))


def _too_early(curves: Curves, fit: Exponent, phase: str, confirmed: bool) -> bool:
    """Nothing flies or diffuses before it has travelled, or is localized before it has had time to leave."""
    end = fit.window[1]
    if phase in TRAVELLED:
        return not _has_travelled(curves, fit, phase) and end < max(curves.leaving_time, MANY_HOPS * curves.hop_time)
    return not fit.cut_by_wall and end < HOPS * curves.hop_time and (not confirmed or end < curves.leaving_time)


def judge(curves: Curves, fit: Exponent) -> Verdict:
    if curves.no_phase:
        return Verdict(UNDETERMINED, curves.no_phase)
    if curves.unresolved:
        return Verdict(UNDETERMINED, Doubt.STEP)
    if math.isnan(fit.m):
        silent = Doubt.EARLY if curves.times[-1] < curves.hop_time else Doubt.NO_SIGNAL
        return Verdict(UNDETERMINED, Doubt.FEW_STEPS if fit.too_short else silent)
    phase, (confirmed, growth) = phase_of(fit.m), _phases_of_reach(curves, fit)
    error = np.fmax(fit.m_error, SCATTER / math.sqrt(curves.draws) if 0 < curves.draws < FEW_DRAWS else 0)
    doubts = {
        Doubt.EDGES: curves.edges_only,
        Doubt.PAST_WALL: fit.window[1] > OVERRUN * curves.wall_time,
        Doubt.EARLY: _too_early(curves, fit, phase, phase in confirmed),
        Doubt.SLOW: phase == "localized" and phase in confirmed and fit.window[1] < curves.leaving_time,
        Doubt.RUNNING: not confirmed,
        Doubt.NOISELESS: phase == "diffusive" and phase in confirmed and curves.noiseless,
        Doubt.BORDERLINE: min(abs(fit.m - LOCALIZED_BELOW), abs(fit.m - BALLISTIC_ABOVE)) < error,
        Doubt.DISAGREES: phase not in confirmed,
        Doubt.CONFINED: not _has_travelled(curves, fit, phase),
    }
    for doubt in filter(doubts.get, doubts):
        return Verdict(UNDETERMINED, doubt, growth)
    limit = f"only until t ≈ {significant(fit.window[1], 2)}; a longer chain may differ"
    return Verdict(phase, limit if fit.cut_by_wall else "", growth)
