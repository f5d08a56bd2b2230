"""Entanglement from an orthogonal matrix on the modes: only its block across the cut matters."""

import numpy as np
from scipy.linalg import lapack
from scipy.special import entr

UNTOUCHED = 1e-14  # a mode with less weight across the cut adds less than 1e-13 nats


def crossing_weights(matrix: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """(cuts, modes): each mode's weight on the other side of each cut, where cut c lies before mode c."""
    squares = matrix**2
    before, after = squares.cumsum(axis=0)[cuts - 1], squares[::-1].cumsum(axis=0)[::-1][cuts]
    return np.where(np.arange(len(matrix)) < cuts[:, None], after, before)


def cut_entropy(matrix: np.ndarray, cut: int, weights: np.ndarray) -> float:
    """Σ H₂((1 + λ)/2) over the singular values λ of matrix[:cut, :cut], from those of the block across, √(1 − λ²)."""
    left, right = (np.flatnonzero(part > UNTOUCHED) for part in (weights[:cut], weights[cut:]))
    if not len(left) or not len(right):
        return 0.0
    narrow = len(left) <= len(right)
    across = matrix[left, cut : cut + right[-1] + 1] if narrow else matrix[cut + right, left[0] : cut]
    squares, _, failed = lapack.dsyev(across @ across.T, compute_v=False, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The eigenvalues did not converge.")
    squares = squares.clip(0, 1)
    rare = squares / (2 + 2 * np.sqrt(1 - squares))
    return float((entr(rare) + entr(1 - rare)).sum())
