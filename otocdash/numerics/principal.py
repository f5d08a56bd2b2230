"""The leading singular vectors of a matrix with no negative entry."""

import numpy as np

from otocdash.numerics.compiled import kernel


@kernel
def _iterate(matrix: np.ndarray, transposed: np.ndarray, left: np.ndarray, right: np.ndarray) -> bool:
    previous = np.empty(right.size)
    for _ in range(300):
        for j in range(right.size):
            previous[j] = right[j]
        for rows, source, target in ((transposed, right, left), (matrix, left, right)):
            target[:] = 0.0
            for i in range(source.size):
                weight, row = source[i], rows[i]
                for j in range(target.size):
                    target[j] += weight * row[j]
            norm = 0.0
            for j in range(target.size):
                norm += target[j] ** 2
            if norm == 0:
                return True
            scale = norm**-0.5
            for j in range(target.size):
                target[j] *= scale
        change = 0.0
        for j in range(right.size):
            change = max(change, abs(right[j] - previous[j]))
        if change < 1e-14:
            return True
    return False


def principal_vectors(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(u₁, v₁), both non-negative, or zero for a zero matrix.

    Power iteration adds no terms of opposite sign, so unlike a full SVD it keeps tiny entries accurate.
    """
    left, right = np.zeros(matrix.shape[0]), np.ones(matrix.shape[1])
    if _iterate(np.ascontiguousarray(matrix), np.ascontiguousarray(matrix.T), left, right):
        return left, right if left.any() else np.zeros_like(right)
    u, _, vt = np.linalg.svd(matrix, full_matrices=False)  # the two largest singular values nearly tie
    return np.abs(u[:, 0]), np.abs(vt[0])
