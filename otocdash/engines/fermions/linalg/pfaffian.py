"""The Pfaffian, by Parlett and Reid's elimination with pivoting."""

import math
from typing import Any

import numpy as np

from otocdash.numerics.compiled import helper, kernel


@helper
def _exchange(a: np.ndarray, done: int, p: int, q: int) -> None:
    """Swap the indices p < q of a skew matrix that is held in its upper triangle, from row `done` on."""
    for i in range(done, p):
        a[i, p], a[i, q] = a[i, q], a[i, p]
    for i in range(p + 1, q):
        a[p, i], a[i, q] = -a[i, q], -a[p, i]
    for i in range(q + 1, a.shape[0]):
        a[p, i], a[q, i] = a[q, i], a[p, i]
    a[p, q] = -a[p, q]


@kernel
def pfaffian(a: np.ndarray) -> Any:
    """Pf of a real or complex skew matrix of even size, whose upper triangle is read and overwritten."""
    size, mantissa, exponent = a.shape[0], 1.0, 0
    for k in range(0, size, 2):
        best = k + 1
        for j in range(k + 2, size):
            if abs(a[k, j]) > abs(a[k, best]):
                best = j
        if best != k + 1:
            _exchange(a, k, k + 1, best)
            mantissa = -mantissa
        pivot = a[k, k + 1]
        if pivot == 0:
            return 0.0
        # The running product keeps its own exponent, so only a result that no float can hold is lost.
        shift = max(-1000, math.frexp(abs(mantissa * pivot))[1])
        mantissa, exponent = mantissa * pivot * math.ldexp(1.0, -shift), exponent + shift
        for j in range(k + 2, size):
            a[k, j] /= pivot
        for i in range(k + 2, size):
            row, first, second = a[i, i + 1 :], a[k, i + 1 :], a[k + 1, i + 1 :]
            x, y = a[k + 1, i], a[k, i]
            for j in range(row.size):
                row[j] += x * first[j] - y * second[j]
    return mantissa * math.ldexp(1.0, exponent)
