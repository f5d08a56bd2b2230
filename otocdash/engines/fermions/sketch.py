"""M_s in plain NumPy: a first picture and verdict for the seconds in which the kernels are being compiled.

It is twenty times slower than they are, has no accuracy in the tails, and knows number-conserving chains alone.
"""

import numpy as np

from otocdash.numerics.dynamics import Hamiltonian
from otocdash.numerics.pauli import PauliString

SMALLEST_PIVOT = 1e-7


def _minors(matrices: np.ndarray) -> np.ndarray | None:
    """(times, sites, 2, 2): the minors of all earlier sites' modes with one of each site's own. None if unsafe."""
    matrices, found, product = matrices.copy(), [], np.ones((len(matrices), 1, 1))
    for k in range(0, matrices.shape[1], 2):
        own, rest = slice(k, k + 2), slice(k + 2, None)
        found.append(product * matrices[:, own, own])
        pivot = np.linalg.det(matrices[:, own, own])[:, None, None]
        if k + 2 < matrices.shape[1]:
            if np.abs(pivot).min() < SMALLEST_PIVOT:
                return None
            ratios = matrices[:, rest, own] @ np.linalg.inv(matrices[:, own, own])
            matrices[:, rest, rest] -= ratios @ matrices[:, own, rest]
        product = product * pivot
    return np.stack(found, axis=1)


def sketch_components(dynamics: Hamiltonian, observable: PauliString) -> np.ndarray | None:
    """Shape (times, sites, 4): xx, yy, zz and xy."""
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
    left, right = (
        _minors(whole[:, : 2 * middle, : 2 * middle]),
        _minors(whole[:, : 2 * middle - 1 : -1, : 2 * middle - 1 : -1]),
    )
    if left is None or right is None:
        return None
    minors = np.hstack([(-1) ** modes.sum() * left, right[:, ::-1] * [[1, -1], [-1, 1]]])
    own = np.linalg.det(whole.reshape(-1, n, 2, n, 2).diagonal(axis1=1, axis2=3).transpose(0, 3, 1, 2))
    squares = np.clip((1 - np.stack([minors[..., 0, 0], minors[..., 1, 1], own], axis=-1)) / 2, 0, 1)
    return np.concatenate([squares, -minors[..., 0, 1:] / 2], axis=-1)
