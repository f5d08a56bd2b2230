"""Two-qubit gates as rotations of four Majorana modes."""

import numpy as np

TOLERANCE = 1e-9  # for gates given as matrices
PAULI = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
}
_MODES = np.array([np.kron(PAULI[a], PAULI[b]) for a, b in ("XI", "YI", "ZX", "ZY")])
_EVEN, _ODD = np.array([0, 3]), np.array([1, 2])
_FLIPPED = [1, 0, 3, 2]  # the columns of a gate times X on its right qubit
_KEEPS_PARITY = np.equal.outer([0, 1, 1, 0], [0, 1, 1, 0])


def from_halves(even: np.ndarray, odd: np.ndarray) -> np.ndarray:
    """G(V, W) for stacks of 2×2 matrices: V acts on |00⟩, |11⟩ and W on |01⟩, |10⟩."""
    gates = np.zeros((*even.shape[:-2], 4, 4), dtype=complex)
    gates[..., _EVEN[:, None], _EVEN] = even
    gates[..., _ODD[:, None], _ODD] = odd
    return gates


def defects(gates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How far each unitary of a stack (..., 4, 4) is from a matchgate: (flips, mixing, interaction).

    `flips` says whether it swaps the parities rather than keeps them, `mixing` is its largest entry
    that does the other thing, and `interaction` is |det V − det W|.
    """
    sizes = np.abs(gates)
    kept, swapped = sizes[..., _KEEPS_PARITY].max(axis=-1), sizes[..., ~_KEEPS_PARITY].max(axis=-1)
    flips = swapped > kept
    g = np.where(flips[..., None, None], gates[..., _FLIPPED], gates)
    det_even = g[..., 0, 0] * g[..., 3, 3] - g[..., 0, 3] * g[..., 3, 0]
    det_odd = g[..., 1, 1] * g[..., 2, 2] - g[..., 1, 2] * g[..., 2, 1]
    return flips, np.minimum(kept, swapped), np.abs(det_even - det_odd)


def mode_blocks(gates: np.ndarray) -> np.ndarray:
    """u with G† c_a G = Σ_b u_ab c_b, for a stack of matchgates (gates, 4, 4)."""
    adjoints = gates.conj().transpose(0, 2, 1)
    basis = _MODES.conj().reshape(4, 16).T / 4
    blocks = np.stack([((adjoints @ mode @ gates).reshape(-1, 16) @ basis).real for mode in _MODES], axis=1)
    # One Newton step to the nearest orthogonal matrix, so that rounded entries cannot build up over a circuit.
    return np.ascontiguousarray(blocks @ (1.5 * np.eye(4) - 0.5 * blocks.transpose(0, 2, 1) @ blocks))


def nearest_matchgates(gates: np.ndarray) -> np.ndarray:
    """Exact matchgates beside a stack of unitaries (gates, 4, 4) whose `defects` are small."""
    flips = defects(gates)[0][:, None, None]
    keeping = np.where(flips, gates[..., _FLIPPED], gates)
    even, odd = (u @ vh for u, _, vh in (np.linalg.svd(keeping[:, half[:, None], half]) for half in (_EVEN, _ODD)))
    phase = (np.linalg.det(even) / np.linalg.det(odd))[:, None, None] ** 0.25
    exact = from_halves(even / phase, odd * phase)
    return np.where(flips, exact[..., _FLIPPED], exact)
