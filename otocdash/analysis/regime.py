"""From one fermion's track to a regime, and to the velocity, diffusion constant or localization length."""

import math
from typing import NamedTuple

import numpy as np

from otocdash.analysis.spreading import LEVELS, Track

REGIMES = ("localized", "crossover", "diffusive", "ballistic", "anomalous")
HALF = math.sqrt(10)  # half a decade
MIN_SAMPLES = 8  # in the last decade
STILL = 1e-6  # σ of a fermion that has not moved
MIN_TAIL_LEVELS = 3
TAIL_BEND = 0.3  # how far the tail's slope may change along it, as a share
NOTHING = math.nan, math.nan


class Finding(NamedTuple):
    regime: str
    value: float  # v, D or ξ, as the regime has it
    error: float
    reason: str


def _weights(x: np.ndarray) -> np.ndarray:
    """Those that give the least-squares slope against x."""
    centred = x - x.mean()
    return centred / (centred @ centred or math.nan)


def _between(times: np.ndarray, start: float, end: float) -> np.ndarray:
    return (times >= start * (1 - 1e-9)) & (times <= end * (1 + 1e-9))


def _mean(values: np.ndarray) -> tuple[float, float]:
    """Over realizations, with its standard error."""
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def sigma_of(track: Track) -> tuple[np.ndarray, np.ndarray]:
    """σ and its error."""
    sigma, count = np.sqrt(track.variance.mean(axis=1)), track.variance.shape[1]
    spread = track.variance.std(axis=1, ddof=1) / math.sqrt(count) if count > 1 else np.full(len(sigma), math.nan)
    return sigma, spread / np.maximum(2 * sigma, STILL)


def exponent_between(track: Track, start: float, end: float) -> float:
    """α = d log σ / d log t, fitted over these times."""
    inside = _between(track.times, start, end)
    if inside.sum() < 2:
        return math.nan
    logs = np.log(np.maximum(track.variance[inside].mean(axis=1), STILL**2)) / 2
    return float(_weights(np.log(track.times[inside])) @ logs)


def running_exponent(track: Track) -> np.ndarray:
    """α over the factor of two on either side of each time."""
    return np.array([exponent_between(track, time / 2, time * 2) for time in track.times])


def _velocity(track: Track) -> tuple[float, float]:
    """The faster front, fitted as vt + ct^⅓ since it widens so. The error takes in the effect of that second term."""
    late = _between(track.times, track.times[-1] / 10, math.inf) & np.isfinite(track.reaches[:, 0]).all(axis=(1, 2))
    times, fronts = track.times[late], track.reaches[late, 0]
    if len(times) < 4:
        return NOTHING
    front = fronts[:, fronts[-1].mean(axis=1).argmax()]
    velocity, error = _mean(np.linalg.lstsq(np.column_stack([times, np.cbrt(times)]), front)[0][0])
    return velocity, math.hypot(np.nan_to_num(error), velocity - _weights(times) @ front.mean(axis=1))


def _diffusion(track: Track) -> tuple[float, float]:
    """The growth of σ² in the last half decade, so that what the packet gained before it diffused does not count.

    The error takes in any change since the half decade before, beyond what chance would give.
    """
    halves = (_between(track.times, end / HALF, end) for end in track.times[-1] / np.array([HALF, 1]))
    early, late = (
        (track.variance[half][-1] - track.variance[half][0]) / (2 * np.ptp(track.times[half])) for half in halves
    )
    (diffusion, error), (drift, chance) = _mean(late), _mean(late - early)
    return diffusion, math.hypot(error, max(0, abs(drift) - 2 * chance))


def _length(track: Track) -> tuple[float, float]:
    """From how far out the weight falls to each level. The error takes in any growth over the last decade."""
    end = track.times[-1]
    late, early = (track.reaches[_between(track.times, stop / HALF, stop), 1:] for stop in (end, end / HALF))
    clear = np.isfinite(late).all(axis=(0, 2, 3)) & np.isfinite(early).all(axis=(0, 2, 3))
    if clear.sum() < MIN_TAIL_LEVELS or not len(early):
        return NOTHING
    depths, reaches = -np.log(LEVELS[1:][clear]) / 2, late[:, clear].mean(axis=(0, 2))
    length, error = _mean(_weights(depths) @ reaches)
    middle, mean = len(depths) // 2, reaches.mean(axis=1)
    near, far = (_weights(depths[part]) @ mean[part] for part in (slice(middle + 1), slice(middle, None)))
    if abs(near - far) > TAIL_BEND * length + (TAIL_BEND * length if math.isnan(error) else 3 * error):
        return NOTHING
    return length, math.hypot(error, length - _weights(depths) @ early[:, clear].mean(axis=(0, 2, 3)))


def _is_frozen(track: Track) -> bool:
    """A frozen σ wanders, or breathes as in a tilted field, so its records are compared. The far tail wanders less."""
    before = track.times <= track.times[-1] / 10 * 1.06

    def rise(curve: np.ndarray) -> float:
        return math.log10(curve.max() / max(curve[before].max(), STILL)) if before.any() else math.inf

    bulk, tail = rise(sigma_of(track)[0]), rise(track.reaches[:, len(LEVELS) // 2].mean(axis=(1, 2)))
    return bulk < 0.1 or (bulk < 0.2 and tail < 0.08)


def find_regime(track: Track) -> Finding:
    end = float(track.times[-1]) if len(track.times) else 0.0

    def crossover(why: str) -> Finding:
        return Finding("crossover", *NOTHING, why)

    if _between(track.times, end / 10, end).sum() < MIN_SAMPLES:
        return crossover("the run is too short to tell")
    if track.variance.max() < STILL**2:
        return Finding("localized", 0.0, 0.0, "the fermion never leaves its site")
    whole, early, late, before = (
        exponent_between(track, end / first, end / last) for first, last in ((10, 1), (10, HALF), (HALF, 1), (100, 10))
    )
    span = f"from t = {end / 10:,.6g} to {end:,.7g}"
    growth = f"σ grows as t^{round(whole, 2) + 0.0:.2f} {span}"
    if _is_frozen(track):
        frozen = f"σ stays near {math.sqrt(track.variance[track.times >= end / 10].mean()):.2g} sites {span}"
        if track.noisy:
            return crossover(f"{frozen}, but this is a plateau that the noise will end")
        length, error = _length(track)
        return Finding("localized", length, error, frozen + "; it shows no exponential tail" * math.isnan(length))
    if whole > 0.9 and 0.95 < late < 1.1:
        if track.noisy or track.disordered:
            cause = "noise makes it diffuse" if track.noisy else "disorder localizes it"
            return crossover(f"{growth}, but {cause} in the end")
        return Finding("ballistic", *_velocity(track), growth)
    if abs(whole - 0.5) < 0.08 and abs(late - early) < 0.15:
        if track.disordered and not track.noisy:
            return crossover(f"{growth}, but disorder localizes it in the end")
        if not track.static:
            return Finding("diffusive", *_diffusion(track), growth)
        if abs(before - 0.5) < 0.1:
            return Finding("diffusive", *_diffusion(track), f"{growth}; with no noise, that marks a critical point")
    return crossover(f"{growth}, and its exponent goes from {early:.2f} to {late:.2f}")
