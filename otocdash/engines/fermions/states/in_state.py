"""What an evolved Pauli string gives in a Gaussian state. Γ is given on the evolution's own sites."""

from collections.abc import Iterator

import numpy as np

from otocdash.engines.fermions.evolution.evolution import Evolution
from otocdash.engines.fermions.linalg.pfaffian import pfaffian
from otocdash.engines.fermions.linalg.skew import contractions, eliminate, eliminate_pivoted
from otocdash.numerics.pauli import PauliString

Blocks = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def _on_cone(evolution: Evolution, covariance: np.ndarray) -> tuple[int, int, np.ndarray]:
    first, last = evolution.cone()
    modes = slice(2 * (first - evolution.first), 2 * (last - evolution.first + 1))
    return first, last, covariance[modes, modes]


def _blocks(rows: np.ndarray, covariance: np.ndarray, modes: np.ndarray | slice) -> Blocks:
    """D = −2RᵀR, DΓ, DΓD and Γ on `modes`."""
    own, within = np.ascontiguousarray(rows[:, modes]), covariance[modes, :][:, modes].copy()
    left = -2 * own.T
    if 2 * len(rows) < len(within):  # few rows, as of a Z: nothing large is multiplied until the last product
        turned = rows @ covariance
        return left @ own, left @ turned[:, modes].copy(), left @ (turned @ rows.T) @ left.T, within
    d = left @ rows
    dg = d @ covariance
    return d[:, modes].copy(), dg[:, modes].copy(), dg @ d.T, within


class _Half:
    """The sites that are taken from one end of the cone, and what of Γ they need at every step."""

    def __init__(self, covariance: np.ndarray, side: int) -> None:
        middle = (len(covariance) // 2 + 1) // 2
        self.modes = slice(None, 2 * middle - 1, -1) if side else slice(2 * middle)
        self.sites = np.arange(len(covariance))[self.modes][::2] // 2
        self._covariance, self._within = covariance, covariance[self.modes, self.modes].copy()
        self._is_bipartite = not (covariance[::2, ::2].any() or covariance[1::2, 1::2].any())
        self._x, self._own = side, slice(None, middle - 1, -1) if side else slice(middle)
        self._across = np.ascontiguousarray(covariance[::2, 1::2])
        self._back = np.ascontiguousarray(-self._across[self.sites].T)

    def blocks(self, rows: np.ndarray) -> Blocks:
        """Where Γ joins x modes to y modes only, as it does for a real H, that takes half the operations."""
        if not self._is_bipartite or len(rows) < len(self.sites):
            return _blocks(rows, self._covariance, self.modes)
        left, x, y = -2 * rows[:, self.modes].T, slice(self._x, None, 2), slice(1 - self._x, None, 2)
        dx, dy = left @ rows[:, ::2].copy(), left @ rows[:, 1::2].copy()
        (d, dg), dgy = np.empty((2, *self._within.shape)), dx @ self._across
        d[:, x], d[:, y], dg[:, x], dg[:, y] = dx[:, self._own], dy[:, self._own], dy @ self._back, dgy[:, self._own]
        half = dgy @ dy.T
        return d, dg, half - half.T, self._within


class Meter:
    """Measures C in one state, step after step."""

    def __init__(self, covariance: np.ndarray) -> None:
        self._covariance, self._cone = covariance, (0, 0)
        self._halves: list[_Half] = []

    def measuring(self, evolution: Evolution, out: np.ndarray) -> Iterator[None]:
        """Put C for the probes X, Y and Z into `out` (sites, 3), with pauses. Each half is taken from its own end."""
        first, last, covariance = _on_cone(evolution, self._covariance)
        if (first, last) != self._cone:
            self._cone, self._halves = (first, last), [_Half(covariance, side) for side in (0, 1)]
        for side, half in enumerate(self._halves):
            if len(half.sites):
                # To the left of an odd string S is −I, so there it is the other modes' rows that are small.
                rows = evolution.rows(first, last, others=evolution.odd and not side)
                used = rows[:, half.modes].any(axis=1)
                blocks = half.blocks(rows if used.all() else rows[used])
                yield
                values = np.empty((len(half.sites), 3))
                if (safe := eliminate(*blocks, values)) < len(values):
                    yield
                    eliminate_pivoted(contractions(*blocks), safe, values)
                out[first - evolution.first + half.sites] = values
                yield


def four_point_value(evolution: Evolution, covariance: np.ndarray, probe: PauliString) -> complex:
    """⟨B(t) A B(t) A⟩ for any Pauli string A. Its factors outside the cone commute with B(t), and drop out."""
    first, last, covariance = _on_cone(evolution, covariance)
    modes = np.flatnonzero(probe.modes(first, last))
    rows = evolution.rows(first, last)
    value = pfaffian(contractions(*_blocks(rows[rows[:, modes].any(axis=1)], covariance, modes)))
    return -value if evolution.odd and len(modes) % 2 else value
