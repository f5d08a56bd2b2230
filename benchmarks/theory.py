"""Small calculations of v, D and ξ that share no code with the package. Coefficients are those of `od.Formula`."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

Cell = dict[str, ArrayLike]  # z, xx and yy on the sites of one unit cell


def _bloch(cell: Cell, k: np.ndarray) -> np.ndarray:
    """The Hamiltonian of the cell's Majorana modes, for each k, which is per site."""
    z, xx, yy = np.broadcast_arrays(*(np.atleast_1d(cell.get(term, 0.0)) for term in ("z", "xx", "yy")))
    half = np.zeros((len(k), 2 * len(z), 2 * len(z)), complex)
    for site in range(len(z)):
        here, there = 2 * site, 2 * ((site + 1) % len(z))
        half[:, here, here + 1] += 2j * z[site]
        half[:, here + 1, there] += 2j * xx[site] * np.exp(1j * k)
        half[:, here, there + 1] -= 2j * yy[site] * np.exp(1j * k)
    return half + half.conj().mT


def band_velocity(*stages: tuple[float, Cell], points: int = 400) -> float:
    """The largest group velocity of a periodic chain that repeats these (duration, cell) for ever."""
    sites, step = max(np.size(values) for values in stages[0][1].values()), 1e-6
    k = (np.arange(points) + 0.37) * 2 * np.pi / (points * sites)

    def period(k: np.ndarray) -> np.ndarray:
        whole = np.eye(2 * sites)
        for duration, cell in stages:
            energies, states = np.linalg.eigh(_bloch(cell, k))
            whole = (states * np.exp(-1j * duration * energies)[:, None]) @ states.conj().mT @ whole
        return whole

    floquet, slope = period(k), (period(k + step) - period(k - step)) / (2 * step)
    states = np.linalg.eig(floquet)[1]
    shifts = np.einsum("kab,kab->kb", (floquet @ states).conj(), slope @ states)
    return float(np.abs(shifts).max() / sum(duration for duration, _ in stages))


def static_velocity(points: int = 400, **cell: ArrayLike) -> float:
    return band_velocity((0.1, cell), points=points)


def smooth_drive(period: float, cell_at: Callable[[float], Cell], stages: int = 100) -> list[tuple[float, Cell]]:
    return [(period / stages, cell_at((stage + 0.5) * period / stages)) for stage in range(stages)]


def longest_length(energies: Sequence[float], hoppings: Sequence[float]) -> float:
    """1 / the least Lyapunov exponent of a tridiagonal matrix, from its transfer matrices."""
    levels = np.linspace(-6, 6, 241) + 1e-3
    ratio, growth = np.ones_like(levels), np.zeros_like(levels)
    for energy, behind, ahead in zip(energies[1:], hoppings[:-1], hoppings[1:], strict=True):
        ratio = (levels - energy - behind / ratio) / ahead
        growth += np.log(np.abs(ratio))
    return float((len(energies) - 1) / growth.min())


def dephased_diffusion(strength: float, dt: float) -> float:
    """D under z = strength·noise with hopping 1: the integral of the current's correlation (Haken and Strobl)."""
    lags = (np.arange(1000) + 0.5) * dt / 1000

    def coherence(lag: ArrayLike) -> np.ndarray:
        return np.sinc(2 * strength * np.asarray(lag) / np.pi) ** 2

    within, across = ((dt - lags) * coherence(lags)).mean(), dt * coherence(lags).mean() ** 2 / (1 - coherence(dt))
    return float(2 * (within + across))
