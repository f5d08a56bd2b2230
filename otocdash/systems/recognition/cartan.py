"""Two-qubit gates as (A₁⊗A₂)·exp(i(aXX + bYY + cZZ)), with the three axes in each qubit's own directions.

Such a gate is a matchgate in some frame exactly when one of a, b and c is zero, and then for any parity axis that is at
right angles to the directions of the other two.
"""

from typing import NamedTuple

import numpy as np

from otocdash.numerics.gates import PAULI

# In this basis one-qubit gates are real rotations, and XX, YY and ZZ are diagonal.
_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / np.sqrt(2)


def _in_magic(*letters: str) -> np.ndarray:
    return np.array([_MAGIC.conj().T @ np.kron(PAULI[pair[0]], PAULI[pair[1]]) @ _MAGIC for pair in letters])


_SIGNS = np.diagonal(_in_magic("XX", "YY", "ZZ"), axis1=1, axis2=2).real
_GENERATORS = np.array([_in_magic("XI", "YI", "ZI").imag, _in_magic("IX", "IY", "IZ").imag])


class Cartan(NamedTuple):
    interaction: np.ndarray  # (gates,): |det V − det W| in the best frame
    constraints: np.ndarray  # (gates, 2, 3, 3): p·C·p is the square of how far an axis p of each qubit is from fitting
    turns: np.ndarray  # (gates, 2, 3, 3): the rotations A, which carry a fitting axis through the gate


def _real_eigenvectors(symmetric: np.ndarray) -> np.ndarray:
    """Of symmetric unitaries, whose real and imaginary parts commute. A mix of the two may have chance ties."""
    best, worst = np.empty(symmetric.shape), np.full(len(symmetric), np.inf)
    for angle in (0.4357, 1.9231, 2.8113, 1.1093):
        todo = np.flatnonzero(worst > 1e-14)
        vectors = np.linalg.eigh((symmetric[todo] * np.exp(1j * angle)).real)[1]
        rest = np.abs((vectors.mT @ symmetric[todo] @ vectors) * (1 - np.eye(4))).max(axis=(1, 2), initial=0)
        better = rest < worst[todo]
        best[todo[better]], worst[todo[better]] = vectors[better], rest[better]
    best[:, :, 0] *= np.sign(np.linalg.det(best))[:, None]
    return best


def _rotations(local: np.ndarray) -> np.ndarray:
    """What a product of one-qubit gates, given in the magic basis, does to each qubit's Bloch vector."""
    moved = local[:, None, None] @ _GENERATORS @ local.conj().mT[:, None, None]
    return np.einsum("qiab,gqjab->gqij", _GENERATORS, moved.real) / 4


def cartan(gates: np.ndarray) -> Cartan:
    magic = _MAGIC.conj().T @ gates @ _MAGIC / np.linalg.det(gates)[:, None, None] ** 0.25
    square = magic.mT @ magic
    vectors = _real_eigenvectors(square)
    phases = np.angle(np.diagonal(vectors.mT @ square @ vectors, axis1=1, axis2=2)) / 2
    phases[:, 0] -= np.pi * np.round(phases.sum(axis=1) / np.pi)
    angles = (phases @ _SIGNS.T / 4 + np.pi / 4) % (np.pi / 2) - np.pi / 4  # the rest is a pair of Paulis
    core = vectors * np.exp(1j * angles @ _SIGNS)[:, None] @ vectors.mT
    directions = _rotations(vectors)
    constraints = directions * np.sin(2 * angles[:, None, None]) ** 2 @ directions.mT
    return Cartan(2 * np.sin(2 * np.abs(angles).min(axis=1)), constraints, _rotations(magic @ core.conj().mT))
