"""Entanglement from an orthogonal matrix on the modes: only its block X across the cut matters.

Each eigenvalue g of G = XXᵀ adds H₂((1 + √(1 − g))/2), which equals ½∫₀^∞ ln(1 + g·sinh²x) / sinh²x dx. So the sum
needs determinants and no eigenvalues. The integrand is analytic to Im x = π/2, and the midpoint rule exact to rounding.

X has far fewer singular values that matter than rows. A sweep along the chain keeps only as many rows as that.
"""

import math
from collections.abc import Iterator

import numpy as np

from otocdash.numerics.compiled import helper, kernel, summing
from otocdash.numerics.lanes import LANES, aligned, load, multiply_add, splat, splat_from, store

UNTOUCHED = 1e-14  # a mode with less weight across the cut adds less than 1e-13 nats
SPACING, NODES = 0.3, 56
NEGLIGIBLE = 1e-14  # an entry, as opposed to a weight
WIDE = 400  # rows, from which a few cuts are work enough between two pauses


@summing
def _dot(x: np.ndarray, y: np.ndarray, size: int) -> float:
    total = 0.0
    for j in range(size):
        total += x[j] * y[j]
    return total


@helper
def _reflector(row: np.ndarray, size: int, v: np.ndarray) -> float:
    """Set v so that I − vvᵀ leaves only the last of row[:size]. Returns that entry's square."""
    square = _dot(row, row, size)
    v[:] = 0
    if square > 1e-100:
        length = math.copysign(math.sqrt(square), row[size - 1])
        scale = 1 / math.sqrt(square + length * row[size - 1])
        for j in range(size):
            v[j] = row[j] * scale
        v[size - 1] += length * scale
    return square


@helper
def _tridiagonal(gram: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal, and the squares left of it. One pass applies a reflection and prepares the next."""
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
        overlap = _dot(following, product, i)
        for j in range(i):
            v[j], w[j] = following[j], overlap / 2 * following[j] - product[j]
    return diagonal, squares


@helper
def _entropy(gram: np.ndarray, size: int, nodes: np.ndarray) -> float:
    diagonal, squares = _tridiagonal(gram, size)
    pivots, products, total = np.ones(NODES), np.ones(NODES), 0.0
    for i in range(size):
        for j in range(NODES):
            pivots[j] = 1 + nodes[j] * (diagonal[i] - nodes[j] * squares[i] / pivots[j])
            products[j] *= pivots[j]
        if i % 16 == 15 or i == size - 1:  # before the product overflows
            for j in range(NODES):
                total += math.log(abs(products[j])) / nodes[j]
                products[j] = 1
    return total * SPACING / 2


@helper
def _fewest_rows(rows: np.ndarray) -> np.ndarray:
    """Rows with the same rowsᵀ·rows, by a pivoted Cholesky factorization of that."""
    gram, kept = rows.T @ rows, np.empty_like(rows)
    left = np.diag(gram).copy()
    for count in range(len(rows)):
        pivot = left.argmax()
        if left[pivot] <= UNTOUCHED:
            return kept[:count]
        row, scale = kept[count], 1 / math.sqrt(left[pivot])
        known = kept[:count, pivot].copy() @ kept[:count] if count else np.zeros(len(row))
        for j in range(len(row)):
            row[j] = (gram[pivot, j] - known[j]) * scale
            left[j] -= row[j] * row[j]
        left[pivot] = 0
    return kept


@kernel
def _cross(held: np.ndarray, matrix: np.ndarray, start: int, out: np.ndarray) -> np.ndarray:
    """Fill `out` for the cuts before the modes start + 2, start + 4, …

    `held` stands for the rows before `start`, on the columns from there. Returns the same for the last cut.
    """
    count = 2 * len(out)
    end = start + max(held.shape[1], count + 1)
    for i in range(start, start + count):
        for j in range(matrix.shape[1] - 1, end - 1, -1):
            if abs(matrix[i, j]) > NEGLIGIBLE:
                end = j + 1
                break
    size = len(held) + count
    near, far = np.zeros((count, size)), np.zeros((size, end - start - count))
    for i in range(size):
        source = held[i] if i < len(held) else matrix[start + i - len(held), start:end]
        for j in range(min(count, len(source))):
            near[j, i] = source[j]
        beyond = source[count:]
        for j in range(len(beyond)):
            far[i, j] = beyond[j]
    gram, nodes = far @ far.T, np.sinh(SPACING * (np.arange(NODES) + 0.5)) ** 2
    for cut in range(len(out) - 1, -1, -1):
        weight = 0.0
        for i in range(size):
            weight += gram[i, i]
        out[cut] = _entropy(gram, size, nodes) if weight > UNTOUCHED else 0
        size, x, y = size - 2, near[2 * cut], near[2 * cut + 1]
        for i in range(size):
            row, a, b = gram[i], x[i], y[i]
            for j in range(size):
                row[j] += a * x[j] + b * y[j]
    return _fewest_rows(far)


def sweeping(matrix: np.ndarray, edge: int, out: np.ndarray) -> Iterator[None]:
    """Fill `out` with the sums for the cuts before the modes edge, edge + 2, …, with pauses.

    Each half is taken from its own end, and only the upper triangle is read.
    """
    half = (len(out) + 1) // 2
    for upper, found in ((matrix, out[:half]), (matrix.T[::-1, ::-1], out[half:][::-1])):
        upper = np.ascontiguousarray(upper[: edge + 2 * len(found)])
        held, done = upper[: edge - 2, edge - 2 :], 0
        while done < len(found):
            part = np.empty(min(len(found) - done, 16 if len(held) < WIDE else 2))
            held = _cross(np.ascontiguousarray(held), upper, edge - 2 + 2 * done, part)
            found[done : done + len(part)], done = part, done + len(part)
            yield
