"""The leading Schmidt vectors of two sites, and the weight of the others."""

import numpy as np

GRAM_FLOOR = 1e-15  # the squares in a Gram matrix cannot tell a smaller weight from rounding
NARROWED_FROM = 48  # columns; a smaller matrix is diagonalized whole


def _leading_span(gram: np.ndarray, most: int, negligible: float) -> np.ndarray:
    """Orthonormal columns, a few more than are kept: a pivoted Cholesky factor after a step of the power method."""
    from scipy.linalg.lapack import dpstrf  # slow to import

    factor, order, rank, _ = dpstrf(gram.T, tol=negligible / len(gram))
    columns = np.empty((len(gram), max(1, min(rank, most + most // 8 + 4))))
    columns[order - 1] = np.triu(factor[: columns.shape[1]]).T
    return np.linalg.qr(gram @ columns)[0]


def _spectrum(matrix: np.ndarray, most: int, negligible: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Falling weights, their right vectors as columns, and the weight that lies outside these."""
    if negligible < GRAM_FLOOR:
        _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
        return values**2, vectors.T, 0.0
    gram = matrix.T @ matrix
    if len(gram) < NARROWED_FROM:
        weights, vectors = np.linalg.eigh(gram)
        return np.maximum(weights[::-1], 0), vectors[:, ::-1], 0.0
    span = _leading_span(gram, most, negligible)
    weights, vectors = np.linalg.eigh(span.T @ (gram @ span))
    return np.maximum(weights[::-1], 0), (span @ vectors)[:, ::-1], max(0.0, float(gram.trace() - weights.sum()))


def leading(matrix: np.ndarray, most: int, negligible: float) -> tuple[np.ndarray, np.ndarray, float]:
    """At most `most` squared singular values, their right vectors as columns, and the weight that is dropped."""
    weights, vectors, outside = _spectrum(matrix, most, negligible)
    tails = np.cumsum(weights[::-1])[::-1]
    count = max(1, min(most, len(matrix), int(np.count_nonzero(tails + outside > negligible))))
    return weights[:count], vectors[:, :count], outside + (float(tails[count]) if count < len(tails) else 0.0)
