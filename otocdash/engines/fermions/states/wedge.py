"""An evolved Pauli string as a product of linear forms in the modes, cut to a window, on a product state."""

from typing import NamedTuple

import numpy as np

from otocdash.engines.fermions.evolution.evolution import Evolution
from otocdash.engines.fermions.linalg.pfaffian import pfaffian
from otocdash.numerics.compiled import kernel
from otocdash.numerics.pauli import spell


@kernel
def _moments(columns: np.ndarray, bloch: np.ndarray, odd: int) -> tuple[np.ndarray, np.ndarray]:
    """(P, Q) for which PᵀQ − QᵀP is RΓRᵀ, bordered by Rm if `odd`, without forming Γ.

    Γ between two sites is a product of one factor from each and bz from those between, hence a running sum.
    """
    modes, k = columns.shape
    left, right = np.zeros((modes, k + odd)), np.zeros((modes, k + odd))
    carried, string = np.zeros(k), 1.0
    for site in range(modes // 2):
        bx, by, bz = bloch[site, 0], bloch[site, 1], bloch[site, 2]
        for i in range(k):
            x, y = columns[2 * site, i], columns[2 * site + 1, i]
            left[2 * site, i], right[2 * site, i] = carried[i], bx * x + by * y
            left[2 * site + 1, i], right[2 * site + 1, i] = bz * x, y
            carried[i] = bz * carried[i] + bx * y - by * x
        if odd:
            left[2 * site, k] = -string
        string *= bz
    return left, right


class Wedge(NamedTuple):
    """weight · (−i)^⌊k/2⌋ Σ_β det rows[:, β] c_β, for k rows, on a chain of its own that starts at site `first`."""

    weight: float
    rows: np.ndarray
    first: int

    @property
    def last(self) -> int:
        return self.first + self.rows.shape[1] // 2 - 1

    def within(self, first: int, last: int) -> "Wedge":
        """Only the Pauli terms that are the identity outside first…last."""
        first, last = max(first, self.first), min(last, self.last)
        k, begin, end = len(self.rows), 2 * (first - self.first), 2 * (last - self.first + 1)
        # An odd term is the identity on the left only if it holds every mode there, to undo its Z string.
        used = begin if k % 2 else 0
        if not 0 < k - used <= end - begin:
            return Wedge(0.0, np.eye(1, 2), self.first)
        if not used:
            return Wedge(self.weight, self.rows[:, begin:end], first)
        packed, reflectors = np.linalg.qr(self.rows[:, :end], mode="raw")
        factor = (-1) ** np.count_nonzero(reflectors) * np.prod(packed.diagonal()[:used])
        return Wedge(self.weight * float(factor), np.triu(packed.T[used:, used:]), first)

    def expectation(self, bloch: np.ndarray) -> float:
        """Its value on the product state with unit Bloch vectors `bloch`, given for the whole chain."""
        own = np.array(bloch[self.first - 1 : self.last], order="C")
        left, right = _moments(np.ascontiguousarray(self.rows.T), own, len(self.rows) % 2)
        half = left.T @ right
        return self.weight * pfaffian(half - half.T) + 0.0

    def thermal_expectation(self, covariance: np.ndarray) -> float:
        """Its value on a state with no first moments, whose Γ is given for the sites first…last."""
        return 0.0 if len(self.rows) % 2 else self.weight * pfaffian(self.rows @ covariance @ self.rows.T) + 0.0

    def norm_squared(self) -> float:
        """The sum of its squared Pauli coefficients."""
        return float(np.clip(self.weight**2 * np.linalg.det(self.rows @ self.rows.T), 0, 1))


def wedge_of(evolution: Evolution) -> Wedge:
    """B(t) as it now stands, on the sites of its cone."""
    first, last = evolution.cone()
    start = evolution.first if evolution.odd else first
    sign = float(spell(evolution.modes[None])[1][0])
    return Wedge(sign, evolution.rows(start, last), start).within(first, last)
