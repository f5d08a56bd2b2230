"""Times that are chosen freely: checking them, placing them within a period, and spacing them in log t."""

import math
from typing import Any

import numpy as np

from otocdash.errors import InputError, integer, number, shown
from otocdash.systems.drive import real_array
from otocdash.systems.model import Model, System
from otocdash.systems.timeline.periods import EPSILON, Period, period_of

CHOSEN = "_chosen_times"  # among the parameters of such a result. No letter can be called this
LATEST, MOST_TIMES = 1e10, 100_000
EARLIEST = 0.1  # where a logarithmic axis starts, for a constant H
STROBOSCOPIC = 8  # periods after which a logarithmic axis takes only whole ones


def checked_times(times: Any) -> tuple[float, ...]:
    values = np.atleast_1d(real_array("times", times)) + 0.0
    if values.ndim != 1 or not 0 < len(values) <= MOST_TIMES:
        raise InputError(f"times must be a list of 1 to {MOST_TIMES:,} numbers; got {shown(times)}.")
    for end in (values.min(), values.max()):
        number("Each of the times", float(end), 0, LATEST)
    for fall in np.flatnonzero(np.diff(values) <= 0)[:1]:
        raise InputError(
            f"times must rise; got {values[fall + 1]:.12g} after {values[fall]:.12g}. Sort them, and give each once."
        )
    return tuple(values.tolist())


def chosen(times: Any) -> tuple[float, ...] | None:
    return None if times is None else checked_times(times)


def placed(own: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a period with these `own` times: the whole periods before each time, and the nearest row after them.

    The end of the first period counts as its last row, so a system that is not repeated needs no whole period.
    """
    if len(own) == 1:
        return np.zeros(len(times), dtype=np.int64), np.zeros(len(times), dtype=np.int64)
    whole = np.floor(times / own[-1]).astype(np.int64)
    rows = np.searchsorted((own[1:] + own[:-1]) / 2, times - whole * own[-1])
    whole, rows = whole + rows // (len(own) - 1), rows % (len(own) - 1)
    first_end = (whole == 1) & (rows == 0)
    return np.where(first_end, 0, whole), np.where(first_end, len(own) - 1, rows)


def missed(own: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Which of the times fall inside a step."""
    whole, rows = placed(own, times)
    return np.abs(whole * own[-1] + own[rows] - times) > 1e-9 * np.diff(own).min(initial=1) + 8 * EPSILON * times


def check_reachable(period: Period, times: np.ndarray) -> None:
    own = period.times
    if period.is_constant:
        return
    if period.obstacle and times[-1] > own[-1] * (1 + 1e-12) + 1e-6 * np.diff(own).min(initial=1):
        raise InputError(
            f"Late times need dynamics that are constant or repeat, and {period.obstacle}; got t = {times[-1]:g}. "
            f"Stay on its own steps, up to t = {own[-1]:g}."
        )
    for time in times[missed(own, times)][:1]:
        (whole,), (row,) = placed(own, np.array([time]))
        raise InputError(
            f"Only a constant H can be taken to any time, and others to the end of a step; got t = {time:.15g}. "
            f"The nearest such time is {whole * own[-1] + own[row]:.15g}."
        )


def spaced(source: Model | System, seed: int, start: float | None, end: float, count: int) -> np.ndarray:
    """Up to `count` times from start to end, evenly spaced in log t as far as the dynamics' own steps allow."""
    end, count = number("The last time", end, 1e-9, LATEST), integer("The number of times", count, 2, MOST_TIMES)
    period = period_of(source, seed, end)
    own = period.times
    if start is None:
        start = min(EARLIEST, end / 100) if period.is_constant else min(end, float(own[min(1, period.steps)]) or end)
    wanted = np.geomspace(number("The first time", start, 1e-12, end), end, count)
    if period.is_constant:
        # Short decimals can be copied into a script, and stay within a fiftieth of the spacing.
        digits = 3 - min(0, math.floor(math.log10(wanted[1] / wanted[0] - 1 + EPSILON)))
        return np.unique([start, *(float(f"{time:.{digits}g}") for time in wanted[1:-1]), end])
    if period.obstacle and (end > own[-1] * (1 + 1e-9) or not period.steps):
        check_reachable(period, wanted[-1:])
    whole, rows = placed(own, wanted)
    times = whole * own[-1] + own[rows] * (whole < STROBOSCOPIC)
    if times[-1] > end * (1 + 1e-12):  # the step before it
        before = own[rows[-1] - 1] if rows[-1] else own[-2] - own[-1]
        times = np.minimum(times, whole[-1] * own[-1] + before)
    if not (times > 0).any():
        raise InputError(f"The last time must be at least one step, {own[1]:g}; got {end:g}.")
    return np.unique(times[times > 0])
