"""C for the X probe in plain NumPy: a first picture for the seconds in which the kernels are being compiled.

It is twenty times slower than they are, has no accuracy in the tails, and knows number-conserving chains alone.
"""

import numpy as np

from otocdash.fermions.dynamics import Hamiltonian
from otocdash.fermions.pauli import PauliString

SMALLEST_PIVOT = 1e-7


def _odd_minors(matrices: np.ndarray) -> np.ndarray | None:
    """The leading minors of order 1, 3, 5, … of each matrix, or None if elimination cannot be trusted."""
    matrices, size = matrices.copy(), matrices.shape[1]
    for k in range(size - 1):
        if np.abs(matrices[:, k, k]).min() < SMALLEST_PIVOT:
            return None
        ratios = matrices[:, k + 1 :, k, None] / matrices[:, k, k, None, None]
        matrices[:, k + 1 :, k + 1 :] -= ratios * matrices[:, None, k, k + 1 :]
    return np.diagonal(matrices, axis1=1, axis2=2).cumprod(axis=1)[:, ::2]


def sketch_otoc(dynamics: Hamiltonian, observable: PauliString) -> np.ndarray | None:
    """Shape (times, sites)."""
    n, (z, xx, *_) = dynamics.n, dynamics.terms
    hopping, sites = np.zeros((len(z), n, n)), np.arange(n)
    hopping[:, sites, sites], hopping[:, sites[1:], sites[:-1]] = 2 * z, -2 * xx
    energies, states = np.linalg.eigh(hopping)
    steps = states * np.exp(1j * energies * dynamics.durations[:, None])[:, None] @ states.transpose(0, 2, 1)
    modes, g, reflections = observable.modes(1, n), np.eye(n, dtype=complex), []
    for step in (g, *steps):
        g = step @ g
        rows = (np.kron(g.real, np.eye(2)) + np.kron(g.imag, [[0, -1], [1, 0]]))[modes]
        reflections.append(np.eye(2 * n) - 2 * rows.T @ rows)
    whole, middle = np.array(reflections), n // 2
    left = _odd_minors(whole[:, : 2 * middle - 1, : 2 * middle - 1])
    right = _odd_minors(whole[:, : 2 * middle : -1, : 2 * middle : -1])
    if left is None or right is None:
        return None
    return np.clip((1 - np.hstack([(-1) ** modes.sum() * left, right[:, ::-1]])) / 2, 0, 1)
