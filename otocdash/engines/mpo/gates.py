"""Two-site terms and gates, as they act on the coefficients of Pauli strings."""

import numpy as np

from otocdash.numerics.gates import PAULI
from otocdash.systems.drive import Drive

LETTERS = "IXYZ"
_PAIRS = {a + b: np.kron(PAULI[a], PAULI[b]) for a in LETTERS for b in LETTERS}
_BASIS = np.array(list(_PAIRS.values())).reshape(16, 16) / 2


def on_strings(gates: np.ndarray) -> np.ndarray:
    """Tr(P_a U† P_b U)/4 for a stack of gates (…, 4, 4): real and orthogonal, (…, 16, 16)."""
    both = np.einsum("...ki,...lj->...ijkl", gates.conj(), gates).reshape(*gates.shape[:-2], 16, 16)
    return np.ascontiguousarray((_BASIS.conj() @ both @ _BASIS.T).real)


def bond_terms(drive: Drive, step: int, bonds: np.ndarray) -> np.ndarray:
    """H as a sum over bonds, (…, 4, 4). Bond b joins the sites b and b + 1, counted from 0, and shares their fields.

    A bond beyond the chain's ends is 0.
    """
    inside, at = (bonds >= 0) & (bonds < drive.n - 1), np.clip(bonds, 0, drive.n - 2)
    weights, pairs = [], []
    for name, term in drive.terms.items():
        if len(name) == 2:
            weights.append(term[step, at])
            pairs.append(name.upper())
        else:
            weights += [term[step, at] / (1 + (at > 0)), term[step, at + 1] / (1 + (at < drive.n - 2))]
            pairs += [name.upper() + "I", "I" + name.upper()]
    return np.tensordot(np.array(weights) * inside, [_PAIRS[pair] for pair in pairs], (0, 0))


def turned(modes: tuple[np.ndarray, np.ndarray], time: float | np.ndarray) -> np.ndarray:
    """exp(−iHt), from `eigh` of a stack of H."""
    energies, vectors = modes
    return (vectors * np.exp(-1j * time * energies)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)
