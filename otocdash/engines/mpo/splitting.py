"""exp(−iHt) as layers of the even and the odd bonds: which formula, with what step, and how far off it is.

The error is measured, not assumed: each formula is set against the exact exponential on every five sites in reach.
"""

import math
from typing import NamedTuple

import numpy as np

from otocdash.engines.mpo.gates import bond_terms, turned
from otocdash.systems.drive import Drive

WINDOW = 4  # bonds; a window starts at each even one
PROBING_ANGLE = 2.0  # ‖H‖·t of the comparison: small enough for the leading order, and far above rounding
ROUNDING = 1e-14


class Formula(NamedTuple):
    order: int
    shares: tuple[float, ...]  # of the step, for the even and the odd bonds in turn


def _symmetric(order: int, *outer: float) -> Formula:
    """The two innermost shares follow, as those of each kind of bond add up to 1."""
    half = (*outer, 0.5 - sum(outer[-2::-2]))
    return Formula(order, (*half, 1 - 2 * sum(half[-2::-2]), *half[::-1]))


FORMULAS = (
    _symmetric(2),  # Strang
    _symmetric(4, 0.1786178958448091, 0.7123418310626054, -0.06626458266981849),  # Omelyan, Mryglod and Folk
    _symmetric(  # Blanes and Moan
        4, 0.0792036964311957, 0.209515106613362, 0.353172906049774, -0.143851773179818, -0.0420650803577195
    ),
)


class Step(NamedTuple):
    formula: Formula
    time: float
    error: float  # the amplitude by which it may turn B


def _measured(drive: Drive, step: int, starts: np.ndarray) -> np.ndarray:
    """For each window, the largest bond's energy, and for each formula the c of its error c·t^(order + 1)."""
    terms = bond_terms(drive, step, starts[:, None] + np.arange(WINDOW))
    placed = [np.kron(np.kron(np.eye(2**b), terms[:, b]), np.eye(2 ** (WINDOW - 1 - b))) for b in range(WINDOW)]
    energies = np.linalg.norm(terms, axis=(2, 3)) / 2
    time = PROBING_ANGLE / np.maximum(energies.sum(axis=1, keepdims=True), 1e-50) / 2
    even, odd = sum(placed[0::2]), sum(placed[1::2])
    modes, exact = [np.linalg.eigh(even), np.linalg.eigh(odd)], turned(np.linalg.eigh(even + odd), time)
    found = [energies.max(axis=1)]
    for order, shares in FORMULAS:
        product = np.eye(exact.shape[1])
        for layer, share in enumerate(shares):
            product = turned(modes[layer % 2], share * time) @ product
        error = np.linalg.norm(product - exact, axis=(1, 2)) / math.sqrt(exact.shape[1])
        found.append(error * (error > ROUNDING) / time[:, 0] ** (order + 1))
    return np.transpose(found)


class Splitter:
    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self._windows: dict[tuple[int, int], np.ndarray] = {}

    def measures(self, step: int, bonds: np.ndarray) -> tuple[float, np.ndarray]:
        """The largest energy around these bonds, and each formula's c. Errors in different places are orthogonal."""
        starts = np.unique(np.add.outer(bonds // 2 * 2, [-WINDOW, -2, 0, 2])).tolist()
        if new := [start for start in starts if (step, start) not in self._windows]:
            rows = _measured(self._drive, step, np.array(new))
            self._windows |= {(step, start): row for start, row in zip(new, rows, strict=True)}
        found = np.array([self._windows[step, start] for start in starts])
        # U acts on both sides of B, which doubles its error; the windows overlap, which has counted its square twice.
        return float(found[:, 0].max()), math.sqrt(2) * np.linalg.norm(found[:, 1:], axis=0)


def cheapest(constants: np.ndarray, duration: float, rate: float) -> Step:
    """The first of the equal steps that fill `duration` in the fewest layers, erring by `rate` in unit time at most."""
    counts = [
        max(1, math.ceil(duration * (constant / rate) ** (1 / formula.order)))
        for formula, constant in zip(FORMULAS, constants, strict=True)
    ]
    best = min(range(len(FORMULAS)), key=lambda i: counts[i] * len(FORMULAS[i].shares))
    formula, time = FORMULAS[best], duration / counts[best]
    return Step(formula, time, constants[best] * time ** (formula.order + 1))
