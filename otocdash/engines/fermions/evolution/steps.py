"""One time step's matrix u_step in band form, from a Hamiltonian or from a layer of gates.

A step acts on a run of modes. Its rows come in blocks of 16, and entry (row, column) is kept at
diagonals[block, margin + column − row, lane], with the row counted in modes. If the step conserves
particle number, only the x rows are kept (`stride` is 2), because each y row follows from its x row.
"""

import math

import numpy as np

from otocdash.numerics.compiled import helper
from otocdash.numerics.lanes import LANES, aligned, load, multiply, multiply_add, splat, store

PADDING = 8  # zero diagonals on each side, which the four staggered rows of a tile read
Z, XX, YY, XY, YX = range(5)


@helper
def _blank_step(rows: int, margin: int) -> np.ndarray:
    diagonals = aligned(-(-rows // LANES) * (2 * margin + 1) * LANES)
    for at in range(0, diagonals.size, LANES):
        store(diagonals, at, splat(0.0))
    return diagonals


@helper
def _series_weights(radius: float) -> np.ndarray:
    """J₀, 2J₁, 2J₂, … at `radius` until they stop mattering, by Miller's downward recurrence."""
    top = int(radius + 14 * radius ** (1 / 3)) + 12
    weights = np.empty(top + 2)
    weights[top + 1], weights[top] = 0.0, 1e-200
    for k in range(top, 0, -1):
        weights[k - 1] = 2 * k / radius * weights[k] - weights[k + 1]
    half_norm = weights[0] / 2
    for k in range(2, top + 1, 2):
        half_norm += weights[k]
    for k in range(top + 1):
        weights[k] /= half_norm
    weights[0] /= 2
    while top > radius and abs(weights[top]) < 1e-18:
        top -= 1
    return weights[: top + 1]


@helper
def _generator(terms: np.ndarray, begin: int, end: int, conserving: bool, skirt: int) -> np.ndarray:
    """The diagonals of T (conserving) or h on sites begin…end − 1: entry (j − e, j) at [half + e, skirt + j]."""
    size, half = (end - begin, 1) if conserving else (2 * (end - begin), 3)
    bands = np.zeros((2 * half + 1, size + 2 * skirt + LANES))
    for site in range(begin, end):
        bond = 2.0 if site + 1 < end else 0.0
        if conserving:
            j = skirt + site - begin
            bands[1, j] = 2 * terms[Z, site]
            bands[2, j + 1] = bands[0, j] = -bond * terms[XX, site]
            continue
        x = skirt + 2 * (site - begin)
        for row, column, value in (
            (x, x + 1, -2 * terms[Z, site]),
            (x + 1, x + 2, -bond * terms[XX, site]),
            (x, x + 3, bond * terms[YY, site]),
            (x + 1, x + 3, -bond * terms[XY, site]),
            (x, x + 2, bond * terms[YX, site]),
        ):
            bands[3 + column - row, column] = value
            bands[3 + row - column, row] = -value
    return bands


@helper
def _normalise(bands: np.ndarray) -> float:
    """Scale `bands` to 2A/ρ and return ρ, Gershgorin's bound on the spectrum."""
    radius = 1e-3
    for j in range(bands.shape[1]):
        total = 0.0
        for e in range(bands.shape[0]):
            total += abs(bands[e, j])
        radius = max(radius, total)
    radius = 2.0 ** math.ceil(math.log2(radius)) if radius < 1 else np.ceil(radius)
    for e in range(bands.shape[0]):
        for j in range(bands.shape[1]):
            bands[e, j] = 2 * bands[e, j] / radius
    return radius


@helper
def hamiltonian_step(terms: np.ndarray, begin: int, end: int, conserving: bool, band: int) -> tuple[np.ndarray, int]:
    """exp(h) on sites begin…end − 1, to `band` sites from the diagonal; returns (diagonals, margin).

    `terms` is (5, sites), already times dt. Sixteen rows at a time go through the Chebyshev series
    exp(iT) = Σ iᵏ wₖ Tₖ(T/ρ), or its real counterpart for the antisymmetric h.
    """
    stride, half, width = (2, 1, band) if conserving else (1, 3, 2 * band + 1)
    rows, margin, skirt = 2 * (end - begin) // stride, 2 * band + 1 + PADDING, width + 3
    bands = _generator(terms, begin, end, conserving, skirt)
    weights = _series_weights(_normalise(bands))
    flat, pitch = bands.ravel(), bands.shape[1]
    diagonals = _blank_step(rows, margin)
    length = (2 * skirt + 1) * LANES
    series = aligned(2 * length)  # the last two terms
    for block in range(-(-rows // LANES)):
        for at in range(0, 2 * length, LANES):
            store(series, at, splat(0.0))
        now, before = skirt * LANES, length + skirt * LANES
        centre = (block * (2 * margin + 1) + margin) * LANES
        store(series, now, splat(1.0))
        store(diagonals, centre, splat(weights[0]))
        column = skirt + block * LANES
        for k in range(1, weights.size):
            spread = min(width, k * half)
            low, high = max(-spread, -(block + 1) * LANES), min(spread, rows - block * LANES)
            scale = splat(0.5 if k == 1 else 1.0)
            if conserving:
                # An x row holds (Re, −Im): even terms fill the former, odd terms the latter.
                weight, out = splat(weights[k] if k % 4 in (0, 3) else -weights[k]), centre + k % 2 * LANES
                left, middle = load(series, now + (low - 1) * LANES), load(series, now + low * LANES)
                below = load(flat, column + low - 1)
                for d in range(low, high + 1):
                    right, above = load(series, now + (d + 1) * LANES), load(flat, column + d)
                    term = multiply(splat(-1.0), load(series, before + d * LANES))
                    term = multiply_add(left, below, term)
                    term = multiply_add(middle, load(flat, pitch + column + d), term)
                    term = multiply_add(right, above, term)
                    if k == 1:
                        term = multiply(term, scale)
                    store(series, before + d * LANES, term)
                    at = out + 2 * d * LANES
                    store(diagonals, at, multiply_add(weight, term, load(diagonals, at)))
                    left, middle, below = middle, right, above
            else:
                weight = splat(weights[k])
                for d in range(low, high + 1):
                    term = load(series, before + d * LANES)
                    for e in range(-3, 4):
                        entry = load(flat, (3 + e) * pitch + column + d)
                        term = multiply_add(load(series, now + (d - e) * LANES), entry, term)
                    term = multiply(term, scale)
                    store(series, before + d * LANES, term)
                    at = centre + d * LANES
                    store(diagonals, at, multiply_add(weight, term, load(diagonals, at)))
            now, before = before, now
    return diagonals, margin


@helper
def layer_step(
    sites: np.ndarray, blocks: np.ndarray, flips: np.ndarray, begin: int, end: int
) -> tuple[np.ndarray, int]:
    """The gates of one layer that lie within sites begin…end − 1; returns (diagonals, margin).

    `sites` rise. A gate that flips parity also negates every mode to its right.
    """
    rows, margin = 2 * (end - begin), 3 + PADDING
    diagonals = _blank_step(rows, margin)
    sign, gate, row = 1.0, 0, 0
    while row < rows:
        site = begin + row // 2
        while gate < sites.size and sites[gate] < site:
            gate += 1
        acts = gate < sites.size and sites[gate] == site and site + 1 < end
        size = 4 if acts else 2
        for r in range(size):
            centre = (((row + r) // LANES) * (2 * margin + 1) + margin) * LANES + (row + r) % LANES
            for c in range(size):
                diagonals[centre + (c - r) * LANES] = sign * (blocks[gate, r, c] if acts else 1.0 * (r == c))
        if acts and flips[gate]:
            sign = -sign
        row += size
    return diagonals, margin
