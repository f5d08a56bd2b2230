"""Entanglement from an orthogonal matrix on the modes: only its block X across the cut matters.

Each eigenvalue g of G = XXᵀ adds H₂((1 + √(1 − g))/2), which equals ½∫₀^∞ ln(1 + g·sinh²x) / sinh²x dx. So the sum
needs determinants and no eigenvalues. The integrand is analytic to Im x = π/2, and the midpoint rule exact to rounding.
"""

import math

import numpy as np

from otocdash.fermions.compiled import helper, kernel
from otocdash.fermions.lanes import LANES, aligned, load, multiply_add, splat, splat_from, store

UNTOUCHED = 1e-14  # a mode with less weight across the cut adds less than 1e-13 nats
SPACING, NODES = 0.3, 56


@helper
def _reflector(row: np.ndarray, size: int, v: np.ndarray) -> float:
    """Set v so that I − vvᵀ leaves only the last of row[:size]. Returns that entry's square."""
    square = 0.0
    for j in range(size):
        square += row[j] * row[j]
    v[:] = 0
    if square > 1e-100:
        length = math.copysign(math.sqrt(square), row[size - 1])
        scale = 1 / math.sqrt(square + length * row[size - 1])
        for j in range(size):
            v[j] = row[j] * scale
        v[size - 1] += length * scale
    return square


@helper
def _tridiagonal(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal, and the squares left of it. One pass applies a reflection and prepares the next."""
    size = len(gram)
    panels = -(-size // LANES)
    a, pitch, work = aligned(panels * size * LANES), size * LANES, np.zeros((5, panels * LANES))
    v, w, following, product, row = work[0], work[1], work[2], work[3], work[4]
    for i in range(size):
        for j in range(size):
            row[j] = gram[i, j]
        for panel in range(panels):
            store(a, panel * pitch + i * LANES, load(row, panel * LANES))
    diagonal, squares = np.zeros(size), np.zeros(size)
    for i in range(size - 1, -1, -1):
        for panel in range(i // LANES + 1):
            entries = multiply_add(splat_from(v, i), load(w, panel * LANES), load(a, panel * pitch + i * LANES))
            store(row, panel * LANES, multiply_add(splat_from(w, i), load(v, panel * LANES), entries))
        diagonal[i], squares[i] = row[i], _reflector(row, i, following)
        for panel in range(-(-i // LANES)):
            own_v, own_w, total = load(v, panel * LANES), load(w, panel * LANES), splat(0.0)
            for r in range(i):
                at = panel * pitch + r * LANES
                entries = multiply_add(splat_from(w, r), own_v, multiply_add(splat_from(v, r), own_w, load(a, at)))
                store(a, at, entries)
                total = multiply_add(splat_from(following, r), entries, total)
            store(product, panel * LANES, total)
        overlap = 0.0
        for j in range(i):
            overlap += following[j] * product[j]
        for j in range(i):
            v[j], w[j] = following[j], overlap / 2 * following[j] - product[j]
    return diagonal, squares


@helper
def _entropy(gram: np.ndarray, nodes: np.ndarray) -> float:
    diagonal, squares = _tridiagonal(gram)
    pivots, products, total = np.ones(NODES), np.ones(NODES), 0.0
    for i in range(len(gram)):
        for j in range(NODES):
            pivots[j] = 1 + nodes[j] * (diagonal[i] - nodes[j] * squares[i] / pivots[j])
            products[j] *= pivots[j]
        if i % 16 == 15 or i == len(gram) - 1:  # before the product overflows
            for j in range(NODES):
                total += math.log(abs(products[j])) / nodes[j]
                products[j] = 1
    return total * SPACING / 2


@kernel
def cut_entropies(matrix: np.ndarray, cuts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The sum for each cut, where cut c lies before mode c. `weights` are `crossing_weights(matrix, cuts)`."""
    found, nodes = np.zeros(len(cuts)), np.sinh(SPACING * (np.arange(NODES) + 0.5)) ** 2
    for index in range(len(cuts)):
        touched = np.flatnonzero(weights[index] > UNTOUCHED)
        split = np.count_nonzero(touched < cuts[index])
        if 0 < split < len(touched):
            left, right = touched[:split], touched[split:]
            fewer, more = (left, right) if len(left) <= len(right) else (right, left)
            across = np.empty((len(fewer), more[-1] - more[0] + 1))
            for i in range(len(fewer)):
                source = matrix[fewer[i], more[0] :]
                for j in range(across.shape[1]):
                    across[i, j] = source[j]
            found[index] = _entropy(across @ across.T, nodes)
    return found


def crossing_weights(matrix: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """(cuts, modes): each mode's weight on the other side of each cut."""
    squares = matrix**2
    before, after = squares.cumsum(axis=0)[cuts - 1], squares[::-1].cumsum(axis=0)[::-1][cuts]
    return np.where(np.arange(len(matrix)) < cuts[:, None], after, before)
