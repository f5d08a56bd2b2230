"""Γ = ⟨−i c_a c_b⟩, which is all that Wick's theorem needs of a Gibbs state or a pure product state."""

import math
from collections.abc import Iterator

import numpy as np

from otocdash.numerics.dynamics import Hamiltonian

ZERO_ENERGY = 1e-13  # of the largest; rounding decides the sign of anything less
SECTOR_GAP = 1e-10  # of the largest energy; rounding mixes two states that are closer by more than 1e-6
DIGITS = 37  # e^-37 is rounding
BAND_ROWS = 68


def product_covariance(bloch: np.ndarray) -> np.ndarray:
    """For unit Bloch vectors, on a chain of their own."""
    n, (bx, by, bz) = len(bloch), bloch.T
    between = np.zeros((n, n))
    for site in range(n - 1):
        between[site, site + 1 :] = np.cumprod([1.0, *bz[site + 1 : -1]])
    upper = np.einsum("st,as,bt->satb", between, np.array([-by, bx]), np.array([bx, by])).reshape(2 * n, 2 * n)
    upper[np.arange(0, 2 * n, 2), np.arange(1, 2 * n, 2)] = bz
    return upper - upper.T


def rotating(covariance: np.ndarray, u: np.ndarray, out: np.ndarray) -> Iterator[None]:
    """Put the upper triangle of uΓuᵀ into `out`, with pauses. Only the band of u is multiplied."""
    half = np.empty_like(u)
    for first in range(0, len(u), BAND_ROWS):
        rows = slice(first, first + BAND_ROWS)
        low, high = np.flatnonzero(u[rows].any(axis=0))[[0, -1]]
        band, above = slice(low, high + 1), slice(rows.stop)
        np.matmul(u[rows, band], covariance[band], out=half[rows])
        np.matmul(half[above, band], u[rows, band].T, out=out[above, rows])
        yield


def thermal_range(dynamics: Hamiltonian, beta: float, first: int, last: int) -> tuple[int, int]:
    """The sites whose terms matter to Γ on first…last.

    tanh(βε/2) is a polynomial in ε to rounding, and each power of the generator reaches one site further.
    """
    z, *bonds = (float(np.abs(term[0]).max(initial=0)) for term in dynamics.terms)
    coldness = beta * (2 * z + 4 * sum(bonds))
    margin = math.ceil(DIGITS / math.asinh(math.pi / coldness)) + 2 if 0 < coldness < 1e6 else dynamics.n
    return max(1, first - margin), min(dynamics.n, last + margin)


def is_bipartite(dynamics: Hamiltonian) -> bool:
    """Whether the first step joins x modes to y modes only, so that half the matrix is enough."""
    return not any(term[0].any() for term in dynamics.terms[3:])


def generator(dynamics: Hamiltonian, first: int, last: int) -> np.ndarray:
    z, xx, yy, xy, yx = (term[0, first - 1 : last - bool(index)] for index, term in enumerate(dynamics.terms))
    upper, x = np.zeros((2 * len(z), 2 * len(z))), 2 * np.arange(len(z))
    upper[x, x + 1], x = -2 * z, x[:-1]
    upper[x + 1, x + 2], upper[x, x + 3], upper[x + 1, x + 3], upper[x, x + 2] = -2 * xx, 2 * yy, -2 * xy, 2 * yx
    return upper - upper.T


def thermal_covariance(dynamics: Hamiltonian, beta: float, first: int, last: int) -> np.ndarray:
    """tan(βh/2) for the first step on the sites first…last. Modes of zero energy are left half filled."""
    h, bipartite = generator(dynamics, first, last), is_bipartite(dynamics)
    left, energies, right = np.linalg.svd(h[0::2, 1::2] if bipartite else h)
    gapped, filling = energies > ZERO_ENERGY * energies[0], np.zeros_like(energies)
    with np.errstate(over="ignore"):
        filling[gapped] = np.tanh(beta * energies[gapped] / 2)
    if not bipartite:
        half = (left * filling / 2) @ right
        return half - half.T
    half = np.zeros_like(h)
    half[0::2, 1::2] = (left * filling) @ right
    return half - half.T


def lowest_covariance(dynamics: Hamiltonian, parity: int, *, of_a_pair_only: bool = False) -> np.ndarray | None:
    """Γ of the first step's lowest state with ΠZ = Pf Γ = `parity`, or None if several states are lowest.

    With `of_a_pair_only`, a ground state that is not degenerate is taken whatever its parity.
    """
    h, basis = generator(dynamics, 1, dynamics.n), None
    if not is_bipartite(dynamics):
        from scipy.linalg import hessenberg  # slow to import

        h, basis = hessenberg(h, calc_q=True)  # tridiagonal, so it joins even modes to odd ones only
    left, energies, right = np.linalg.svd(h[0::2, 1::2])
    own = np.prod([np.linalg.slogdet(factor)[0] for factor in (left, right, basis) if factor is not None])
    is_single = energies[-1] > ZERO_ENERGY * energies[0]
    if not (is_single and (of_a_pair_only or own == parity)):
        if len(energies) > 1 and energies[-2] - energies[-1] <= SECTOR_GAP * energies[0]:
            return None
        left[:, -1] *= own * parity  # the cheapest change of parity is that of the softest mode
    half = np.zeros_like(h)
    half[0::2, 1::2] = left @ right
    half = half if basis is None else basis @ half @ basis.T
    return half - half.T


def has_one_zero_mode(dynamics: Hamiltonian) -> bool:
    """Whether the first step's ground state is one of a degenerate pair."""
    h = generator(dynamics, 1, dynamics.n)
    energies = np.linalg.svd(h[0::2, 1::2] if is_bipartite(dynamics) else h, compute_uv=False)
    return bool(np.count_nonzero(energies <= ZERO_ENERGY * energies[0]) * len(h) == 2 * len(energies))
