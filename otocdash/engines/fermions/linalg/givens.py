"""Leading minors by Givens rotations: slower than elimination, but untroubled by minors that vanish."""

import math

import numpy as np

from otocdash.numerics.compiled import helper


@helper
def _rotate_in(triangle: np.ndarray, rows: int, new: np.ndarray, keep: bool) -> float:
    """Zero new[:rows] against the triangle's first rows, and return the product of their new diagonal.

    The triangle itself changes only if `keep` is set.
    """
    product = 1.0
    for i in range(rows):
        if new[i] == 0:
            product *= triangle[i, i]
            continue
        length = math.hypot(triangle[i, i], new[i])
        cos, sin = triangle[i, i] / length, new[i] / length
        product *= length
        upper, lower = triangle[i, i:], new[i:]
        if keep:
            for j in range(lower.size):
                upper[j], lower[j] = cos * upper[j] + sin * lower[j], cos * lower[j] - sin * upper[j]
        else:
            for j in range(lower.size):
                lower[j] = cos * lower[j] - sin * upper[j]
    return product


@helper
def minors_by_rotation(matrix: np.ndarray, first: int, found: np.ndarray, part: tuple[int, int]) -> None:
    """Fill (xx, yy, xy) of `found` from site `first` on, by a row-by-row QR that overwrites `matrix` (S).

    One call does the sites range(*part), after those before them.
    """
    for site in range(part[0], part[1]):
        a, b = 2 * site, 2 * site + 1
        if site >= first:
            trial = matrix[b, : b + 1].copy()
            minor = _rotate_in(matrix, a, trial, False)
            found[site, 1] = (1 - minor * trial[b]) / 2
        minor = _rotate_in(matrix, a, matrix[a], True)
        if site >= first:
            found[site, 0] = (1 - minor * matrix[a, a]) / 2
            found[site, 3] = -minor * matrix[a, b] / 2
        _rotate_in(matrix, b, matrix[b], True)
