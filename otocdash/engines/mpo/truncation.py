"""The leading Schmidt vectors of two sites, and the weight of the others."""

import numpy as np

GRAM_FLOOR = 1e-15  # the squares in a Gram matrix cannot tell a smaller weight from rounding


def _spectrum(matrix: np.ndarray, negligible: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Falling weights, their right vectors as columns, and the weight that lies outside these."""
    if negligible < GRAM_FLOOR:
        _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
        return values**2, vectors.T, 0.0
    weights, vectors = np.linalg.eigh(matrix.T @ matrix)
    return np.maximum(weights[::-1], 0), vectors[:, ::-1], 0.0


def leading(matrix: np.ndarray, most: int, negligible: float) -> tuple[np.ndarray, np.ndarray, float]:
    """At most `most` squared singular values, their right vectors as columns, and the weight that is dropped."""
    weights, vectors, outside = _spectrum(matrix, negligible)
    tails = np.cumsum(weights[::-1])[::-1]
    count = max(1, min(most, len(matrix), int(np.count_nonzero(tails > negligible))))
    return weights[:count], vectors[:, :count], outside + (float(tails[count]) if count < len(tails) else 0.0)
