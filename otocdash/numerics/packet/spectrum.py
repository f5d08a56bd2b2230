"""One fermion under a constant H at any time, from the modes of a stretch of the chain."""

from collections.abc import Mapping

import numpy as np

DEGENERATE = 1e-13  # as a share of the largest energy; a smaller splitting is rounding, and would move a flat band
Terms = Mapping[str, np.ndarray]  # z, xx, yy, xy and yx on each site, with bond s after site s


def _hops_only(terms: Terms) -> bool:
    return np.array_equal(terms["xx"], terms["yy"]) and np.array_equal(terms["xy"], -terms["yx"])


def _is_real(terms: Terms) -> bool:
    return not (terms["xy"].any() or terms["yx"].any())


def most_sites(terms: Terms) -> int:
    """How many sites can be diagonalized in about a tenth of a second."""
    return 1024 if _hops_only(terms) else 512 if _is_real(terms) else 256


def _modes(terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """Energies, and eigenvectors with one row a site if H only hops, and else two. A row's phase is left open."""
    z, xx, yy, xy, yx = terms["z"], *(terms[name][:-1] for name in ("xx", "yy", "xy", "yx"))
    if _hops_only(terms):
        from scipy.linalg import eigh_tridiagonal  # slow to import, and the first picture does not need it

        return eigh_tridiagonal(2 * (z - np.median(z)), 2 * np.hypot(xx, xy))
    across = 2 * (np.diag(yy, 1) - np.diag(z) + np.diag(xx, -1))  # h from the x modes to the y modes
    if _is_real(terms):
        left, energies, right = np.linalg.svd(across)
        vectors = np.stack([np.hstack([left, left]), np.hstack([right.T, -right.T])], axis=1) / np.sqrt(2)
        return np.concatenate([energies, -energies]), vectors.reshape(2 * len(z), -1)
    h = np.zeros((2 * len(z), 2 * len(z)))
    h[::2, 1::2], h[::2, ::2], h[1::2, 1::2] = across, np.diag(2 * yx, 1), np.diag(-2 * xy, 1)
    return np.linalg.eigh(1j * (h - h.T))


class Spectrum:
    """The modes that a fermion on the site with the index `start` is made of."""

    def __init__(self, terms: Terms, start: int) -> None:
        energies, vectors = _modes(terms)
        order, self._sites = np.argsort(energies), len(terms["z"])
        energies, vectors, rows = energies[order], vectors[:, order], len(vectors) // self._sites
        distinct = np.concatenate([[True], np.diff(energies) > DEGENERATE * np.abs(energies).max()])
        shares = vectors[rows * start : rows * (start + 1)].conj()
        used = np.abs(shares).max(axis=0) > 1e-14
        self._energies = energies[distinct][distinct.cumsum() - 1][used]
        self._vectors, self._shares = vectors[:, used], shares[:, used]

    def weights(self, times: np.ndarray) -> np.ndarray:
        """p, of shape (times, sites)."""
        phases = np.exp(-1j * np.outer(self._energies, times))
        total = np.zeros((len(self._vectors), len(times)))
        for share in self._shares:
            turned = share[:, None] * phases
            total += np.abs((self._vectors @ turned.view(self._vectors.dtype)).view(complex)) ** 2
        return total.reshape(self._sites, -1, len(times)).sum(axis=1).T / len(self._shares)
