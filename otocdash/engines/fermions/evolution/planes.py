"""A rotation of the modes as planes that turn at steady rates, so that any time costs one matrix product."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from otocdash.engines.fermions.evolution.pieces import parts


class Planes(NamedTuple):
    """u(t) = Re Σ e^(i·rate·t) z z†. Each column z = a + ib spans a plane, or with b = 0 a line."""

    vectors: np.ndarray  # (modes, planes), complex
    rates: np.ndarray
    conserving: bool  # each y row of u follows from its x row

    def filling(self, time: float, wanted: np.ndarray, u: np.ndarray) -> Iterator[None]:
        """Put at least the rows `wanted` of u(time) into `u`, with pauses."""
        rows = np.unique(wanted // 2 * 2) if self.conserving else wanted
        phases, columns = np.exp(1j * self.rates * time), self.vectors.view(float).T
        for start, stop in parts(len(rows), 2 * columns.size):
            u[rows[start:stop]] = (self.vectors[rows[start:stop]] * phases).view(float) @ columns
            yield
        if self.conserving:
            u[rows + 1, 0::2], u[rows + 1, 1::2] = -u[rows, 1::2], u[rows, 0::2]


def _of_orbitals(orbitals: np.ndarray, rates: np.ndarray) -> Planes:
    return Planes(np.ascontiguousarray(np.kron(orbitals, [[1], [-1j]])), rates, True)


def of_hopping(z: np.ndarray, xx: np.ndarray) -> Planes:
    """For a constant H that conserves the number of fermions."""
    from scipy.linalg import eigh_tridiagonal  # slow to import

    # The default driver's vectors are less nearly orthogonal, which would raise the floor under the tails.
    energies, orbitals = eigh_tridiagonal(2 * z, -2 * xx, lapack_driver="stev")
    return _of_orbitals(orbitals, energies)


def of_generator(h: np.ndarray) -> Planes:
    """For u = exp(ht), with h antisymmetric."""
    from scipy.linalg import hessenberg

    basis = np.eye(len(h))
    if h[0::2, 0::2].any() or h[1::2, 1::2].any():
        h, basis = hessenberg(h, calc_q=True)  # tridiagonal, so it joins even modes to odd ones only
    left, rates, right = np.linalg.svd(h[0::2, 1::2])
    return Planes(basis[:, 0::2] @ left + 1j * (basis[:, 1::2] @ right.T), rates, False)


def of_rotation(u: np.ndarray, conserving: bool) -> Planes:
    """For the powers of u. Schur's vectors stay orthogonal where eigenvalues coincide, as eigenvectors need not."""
    from scipy.linalg import schur

    if conserving:
        form, orbitals = schur(u[0::2, 0::2] + 1j * u[1::2, 0::2], output="complex")
        return _of_orbitals(orbitals, np.angle(form.diagonal()))
    form, basis = schur(u)
    first = np.flatnonzero(form.diagonal(-1))
    single = np.setdiff1d(np.arange(len(u)), [first, first + 1])
    angles = np.arctan2((form[first, first + 1] - form[first + 1, first]) / 2, form[first, first])
    vectors = np.hstack([basis[:, first] + 1j * basis[:, first + 1], basis[:, single]])
    return Planes(np.ascontiguousarray(vectors), np.append(angles, np.pi * (form[single, single] < 0)), False)
