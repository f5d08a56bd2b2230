"""The velocity, diffusion constant and localization length of a track, each only where it exists."""

import math
from typing import NamedTuple

import numpy as np

from otocdash.analysis.transport.track import LEVELS, Track, between

HALF = math.sqrt(10)  # half a decade
AGREE = 0.1  # the share by which two readings of one constant may differ, beyond chance
MIN_TAIL_LEVELS = 3


class Constant(NamedTuple):
    value: float = math.nan
    error: float = math.nan
    doubt: str = ""  # why there is none


def slope_weights(x: np.ndarray) -> np.ndarray:
    """Those that give the least-squares slope against x."""
    centred = x - x.mean()
    return centred / (centred @ centred or math.nan)


def mean_and_error(values: np.ndarray) -> tuple[float, float]:
    """Over realizations, with its standard error."""
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def velocity(track: Track) -> Constant:
    """The faster front, fitted as vt + ct^⅓ since it widens so, and again further out in its tail.

    The error takes in how far those two and a straight line differ.
    """
    late = between(track.times, track.times[-1] / 10, math.inf) & np.isfinite(track.fronts[:, 0]).all(axis=(1, 2))
    if late.sum() < 4:
        return Constant(doubt="its front meets a wall too soon to give a velocity")
    times, fronts = track.times[late] / track.times[-1], track.fronts[late] / track.times[-1]
    fronts = fronts[:, :, fronts[-1, 0].mean(axis=1).argmax()]
    fit = np.linalg.pinv(np.column_stack([times, np.cbrt(times)]))[0]
    (value, error), straight = mean_and_error(fit @ fronts[:, 0]), slope_weights(times) @ fronts[:, 0].mean(axis=1)
    gap = np.fmax(abs(value - straight), abs(value - fit @ fronts[:, 1].mean(axis=1)))
    growth = slope_weights(track.times[late]) @ np.sqrt(track.variance[late].mean(axis=1))
    if not gap < AGREE * value or growth > (1 + AGREE) * value:
        return Constant(doubt="its front has no steady velocity")
    return Constant(value, math.hypot(np.nan_to_num(error), gap))


def diffusion(track: Track, stages: int = 2) -> Constant:
    """The growth of σ² in the last half decade, so that what the packet gained before it diffused does not count.

    It must be the same in `stages` half decades. The error takes in any change beyond what chance would give.
    """
    halves = (between(track.times, end / HALF, end) for end in track.times[-1] / HALF ** np.arange(stages))
    late, *earlier = (
        (track.variance[half][-1] - track.variance[half][0]) / (2 * np.ptp(track.times[half])) for half in halves
    )
    value, error = mean_and_error(late)
    error = math.hypot(error, mean_and_error(earlier[0])[1]) / math.sqrt(2)  # few draws often understate their scatter
    drifts = [mean_and_error(late - early) for early in earlier]
    excess = max(0, *(abs(drift) - 2 * (AGREE * value if math.isnan(chance) else chance) for drift, chance in drifts))
    if not excess < AGREE * value:
        return Constant(doubt="D drifts with the horizon")
    return Constant(value, math.hypot(error, excess))


def length(track: Track, span: float) -> Constant:
    """From how far out the weight falls to each level, in the last `span` of time.

    The error takes in the tail's bend, and any growth since the span before.
    """
    end = track.times[-1]
    late, early = (track.reaches[between(track.times, stop / span, stop)] for stop in (end, end / span))
    clear = np.isfinite(late).all(axis=(0, 2, 3)) & np.isfinite(early).all(axis=(0, 2, 3))
    if clear.sum() < MIN_TAIL_LEVELS or not len(early):
        return Constant(doubt="its tail is too long to be measured here")
    depths = -np.log(LEVELS[clear]) / 2
    reaches = np.unique(late[:, clear].mean(axis=0).reshape(len(depths), -1), axis=1)  # each side that differs counts
    value, error = mean_and_error(slope_weights(depths) @ reaches)
    middle = len(depths) // 2
    near, far = (slope_weights(depths[part]) @ reaches[part] for part in (slice(middle + 1), slice(middle, None)))
    bend, chance = mean_and_error(near - far)
    growth = value - slope_weights(depths) @ early[:, clear].mean(axis=(0, 2, 3))
    # An exponential tail, drawn back to where the weight is 1, arrives near the start. A cliff arrives at its own edge.
    cliff = reaches.mean() - value * depths.mean() > 4 * value + 1
    if cliff or track.medium.obstacle in ("trend", "tilt") or reaches[-1].mean() < 1:
        return Constant(doubt="it shows no exponential tail")
    if abs(bend) > AGREE * value + 3 * np.nan_to_num(chance):
        return Constant(doubt="its tail is still filling" if growth > AGREE * value else "it shows no exponential tail")
    return Constant(value, math.hypot(np.nan_to_num(error), growth, bend / 2))
