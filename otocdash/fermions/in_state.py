"""What an evolved Pauli string gives in a Gaussian state. Γ is given on the evolution's own sites."""

from collections.abc import Iterator

import numpy as np

from otocdash.fermions.evolution import Evolution
from otocdash.fermions.pauli import PauliString
from otocdash.fermions.pfaffian import pfaffian
from otocdash.fermions.skew import contractions, eliminate, eliminate_pivoted

Blocks = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def _on_cone(evolution: Evolution, covariance: np.ndarray) -> tuple[int, int, np.ndarray]:
    first, last = evolution.cone()
    modes = slice(2 * (first - evolution.first), 2 * (last - evolution.first + 1))
    return first, last, covariance[modes, modes]


def _blocks(rows: np.ndarray, covariance: np.ndarray, modes: np.ndarray | slice) -> Blocks:
    """D = −2RᵀR, DΓ, DΓD and Γ on `modes`."""
    rows = rows[rows[:, modes].any(axis=1)]
    d = -2 * rows[:, modes].T @ rows
    dg = d @ covariance
    return d[:, modes].copy(), dg[:, modes].copy(), dg @ d.T, covariance[modes, :][:, modes].copy()


def measuring(evolution: Evolution, covariance: np.ndarray, out: np.ndarray) -> Iterator[None]:
    """Put C for the probes X, Y and Z into `out` (sites, 3), with pauses. Each half is taken from its own end."""
    first, last, covariance = _on_cone(evolution, covariance)
    middle, out = (last - first + 2) // 2, out[first - evolution.first : last - evolution.first + 1]
    for side, modes in enumerate((slice(2 * middle), slice(None, 2 * middle - 1, -1))):
        sites = np.arange(len(covariance))[modes][::2] // 2
        if len(sites):
            # To the left of an odd string S is −I, so there it is the other modes' rows that are small.
            blocks = _blocks(evolution.rows(first, last, others=evolution.odd and not side), covariance, modes)
            yield
            values = np.empty((len(sites), 3))
            if (safe := eliminate(*blocks, values)) < len(values):
                yield
                eliminate_pivoted(contractions(*blocks), safe, values)
            out[sites] = values
            yield


def four_point_value(evolution: Evolution, covariance: np.ndarray, probe: PauliString) -> complex:
    """⟨B(t) A B(t) A⟩ for any Pauli string A. Its factors outside the cone commute with B(t), and drop out."""
    first, last, covariance = _on_cone(evolution, covariance)
    modes = np.flatnonzero(probe.modes(first, last))
    value = pfaffian(contractions(*_blocks(evolution.rows(first, last), covariance, modes)))
    return -value if evolution.odd and len(modes) % 2 else value
