"""What a system's coefficients are like around the observable, site by site, from their numbers alone."""

from typing import NamedTuple

import numpy as np

from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.setup import NEIGHBOURHOOD
from otocdash.systems.terms import TERMS

RADIUS, SAMPLES = NEIGHBOURHOOD, 256  # the most sites on each side, and the most times
NO_ANGLE, NO_DEPHASING = 1e-4, 1e-4  # over the whole drive: ∫|H − its mean| dt, and the variance of the noise's phase
# A signal comes back after a lag if it differs by less than these: in mean square, and at the median time.
RETURN_VARIANCE, RETURN_MEDIAN = 0.1, 0.1
LONGEST_CELL, SAME = 8, 1e-6  # sites of a unit cell; how closely cells agree, as a share of the largest term


class Survey(NamedTuple):
    """Each has one entry for each site. As an array, these are its rows."""

    site: np.ndarray
    varies: np.ndarray  # 1 where a term changes in time
    noisy: np.ndarray  # 1 where it changes quickly, and never repeats itself
    irregular: np.ndarray  # 1 where the terms break the pattern of the chain's unit cell, if it has one
    passage: np.ndarray  # the rate at which a fermion can get through the site and its bond to the next
    size: np.ndarray  # the largest term, as its root mean square
    z: np.ndarray  # this and the rest are means over time; 0 for a circuit
    xx: np.ndarray
    yy: np.ndarray
    xy: np.ndarray
    yx: np.ndarray


def sampled_terms(drive: Drive, first: int, last: int) -> np.ndarray:
    """(term, time, site), at evenly spaced times however long the steps are."""
    if isinstance(drive.dt, float):
        rows = np.arange(0, drive.steps, -(-drive.steps // SAMPLES))
    else:
        times = drive.times
        rows = np.searchsorted(times, times[-1] * (np.arange(SAMPLES) + 0.5) / SAMPLES) - 1
    terms = np.zeros((len(TERMS), len(rows), last - first + 1))
    for values, name in zip(terms, TERMS, strict=True):
        part = getattr(drive, name)[rows, first - 1 - drive._skipped : last - drive._skipped]
        values[:, : part.shape[1]] = part
    return terms


def _never_returns(swing: np.ndarray, dephasing: float) -> np.ndarray:
    """For each site of a (time, site) signal with no mean: whether it is neither slow nor periodic."""
    count, variance = len(swing), np.mean(swing**2, axis=0)
    if count < 8:
        return variance * dephasing > NO_DEPHASING
    # Σ (x(t + lag) − x(t))² for each lag. Only long ones count, at which rare changes have had time to add up.
    products = swing @ swing.T
    squares, lags = np.cumsum(products.diagonal()), np.arange(count // 4, count // 2 + 1)
    apart = squares[-1] - squares[lags - 1] + squares[-1 - lags] - 2 * np.array([products.trace(lag) for lag in lags])
    noisy = np.ones(len(variance), dtype=bool)
    for lag in (lags[(apart / (count - lags)).argmin()], max(1, count // 64)):
        change = (swing[lag:] - swing[:-lag]) ** 2 / 2
        differs = change.mean(axis=0) > RETURN_VARIANCE * variance
        differs |= (change > RETURN_MEDIAN**2 * variance).mean(axis=0) > 0.5
        noisy &= differs & (change.mean(axis=0) * dephasing > NO_DEPHASING)
    return noisy


def without_signs(terms: np.ndarray) -> np.ndarray:
    """A bond's sign can be turned away, and is no disorder."""
    return np.concatenate([terms[:1], np.abs(terms[1:])])


def _irregular(terms: np.ndarray, size: float) -> np.ndarray:
    few = without_signs(terms[:, :: terms.shape[1] // 8 | 1]).reshape(-1, terms.shape[2])
    cells = range(1, min(LONGEST_CELL, max(1, terms.shape[2] // 3)) + 1)
    breaks = (np.pad(np.abs(few[:, cell:] - few[:, :-cell]).max(axis=0) > SAME * size, (cell, 0)) for cell in cells)
    return min(breaks, key=np.count_nonzero)


def _passage(strengths: np.ndarray) -> np.ndarray:
    """A site's two modes are joined by z. Without it, only a mode that both its bonds share lets a fermion through."""
    z, xx, yy, xy, yx = strengths
    before = np.pad(strengths, ((0, 0), (1, 0)), mode="edge")[:, :-1]
    by_x = np.minimum(np.hypot(before[1], before[4]), np.hypot(yy, yx))
    by_y = np.minimum(np.hypot(before[2], before[3]), np.hypot(xx, xy))
    return 2 * np.minimum(strengths[1:].max(axis=0), z + by_x + by_y)


def _of_drive(drive: Drive, first: int, last: int) -> Survey:
    duration = float(drive.times[-1])
    terms = sampled_terms(drive, first, last)
    means, strengths = terms.mean(axis=1), np.abs(terms[:, 0])
    varies, noisy = np.zeros((2, last - first + 1), dtype=bool)
    for index in np.flatnonzero((terms != terms[:, :1]).any(axis=(1, 2))):
        swing = terms[index] - means[index]
        strengths[index] = np.sqrt(np.mean(terms[index] ** 2, axis=0))
        varies |= np.abs(swing).mean(axis=0) * duration > NO_ANGLE
        noisy |= _never_returns(swing, 4 * duration**2 / drive.steps)
    size = strengths.max(axis=0)
    irregular = _irregular(terms, float(np.median(size)))
    return Survey(np.arange(first, last + 1), varies, noisy, irregular, _passage(strengths), size, *means)


def _of_circuit(circuit: Circuit, first: int, last: int) -> Survey:
    """Of its first layers. Each gate stands as one number, and as how much it passes from one site to the other."""
    layers, count = circuit.dynamics, min(SAMPLES, len(circuit.dynamics.starts) - 1)
    depths = np.repeat(np.arange(count), np.diff(layers.starts[: count + 1]))
    columns = layers.sites[: len(depths)] + 1 - first
    near = np.flatnonzero((columns >= 0) & (columns <= last - first))
    marks, passed = np.zeros((2, max(1, count), last - first + 1))
    marks[depths[near], columns[near]] = np.abs(layers.blocks[near]).reshape(-1, 16) @ np.sqrt(np.arange(2, 18))
    passed[depths[near], columns[near]] = np.abs(layers.blocks[near, :2, 2:]).max(axis=(1, 2))
    # Less what it was two layers before, a brickwork's own rhythm does not drown its changes.
    noisy = _never_returns(marks[2:] - marks[:-2], count) if count > 2 else np.ones(marks.shape[1])
    ones, passage = np.ones(marks.shape[1]), passed.mean(axis=0) * (len(layers.starts) - 1) / max(1, circuit.steps)
    means = np.zeros((len(TERMS), len(ones)))
    return Survey(np.arange(first, last + 1), ones, noisy, _irregular(marks[None], 1), passage, ones, *means)


def survey(system: Drive | Circuit, support: tuple[int, int]) -> np.ndarray:
    middle = sum(support) // 2
    sites = max(1, middle - RADIUS), min(system.n, middle + RADIUS)
    return np.array(_of_drive(system, *sites) if isinstance(system, Drive) else _of_circuit(system, *sites))


def checked_survey(found: np.ndarray, n: int) -> np.ndarray:
    """One that was read from a file, which may have none."""
    if found.size:
        shaped = found.ndim == 2 and len(found) == len(Survey._fields) and found.shape[1] <= min(n, 2 * RADIUS + 1)
        if not (shaped and np.isfinite(found).all() and (np.diff(found[0]) == 1).all()):
            raise ValueError("'survey'")
    return found
