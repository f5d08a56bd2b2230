"""Circuits that are matchgates once another axis takes the part of Z."""

import numpy as np

from otocdash.numerics.gates import PAULI

_PAULIS = np.array([PAULI[letter].ravel() for letter in "XYZ"])
# For each parity axis: the user's axes that play the parts of X, Y and Z. All are rotations, so no sign arises.
FRAMES = {"Z": "XYZ", "X": "YZX", "Y": "ZXY"}


def single_frame_change(parity_axis: str) -> np.ndarray:
    third_turn = (PAULI["I"] + 1j * (PAULI["X"] + PAULI["Y"] + PAULI["Z"])) / 2  # X → Z → Y → X
    return np.linalg.matrix_power(third_turn, "ZXY".index(parity_axis))


def frame_change(parity_axis: str) -> np.ndarray:
    """The two-qubit F for which F·G·F† is an ordinary matchgate if G is one about `parity_axis`."""
    return np.kron(*[single_frame_change(parity_axis)] * 2)


def rotations(unitaries: np.ndarray) -> np.ndarray:
    """What each of a stack of one-qubit gates does to a Bloch vector."""
    pairs = (unitaries[..., :, None, :, None] * unitaries.conj()[..., None, :, None, :]).reshape(
        *unitaries.shape[:-2], 4, 4
    )
    return (_PAULIS.conj() @ pairs @ _PAULIS.T).real / 2


def axes_matrix(parity_axis: str) -> np.ndarray:
    """Its columns are the axes that play the parts of X, Y and Z."""
    return np.eye(3)[:, ["XYZ".index(axis) for axis in FRAMES[parity_axis]]]


def frames_along(axes: np.ndarray, snap: np.ndarray) -> np.ndarray:
    """Rotations whose last column is ± each axis, and which keep as many of the user's own axes as can be kept.

    A part of an axis that is smaller than its `snap` is taken to be zero.
    """
    z = np.where(np.abs(axes) > snap[:, None], axes, 0.0)
    largest = np.abs(z).argmax(axis=1)
    z *= (np.sign(z[np.arange(len(z)), largest]) / np.linalg.norm(z, axis=1))[:, None]
    x = np.eye(3)[np.where(np.count_nonzero(z, axis=1) == 1, (largest + 1) % 3, np.abs(z).argmin(axis=1))]
    x -= z * (x * z).sum(axis=1, keepdims=True)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    return np.stack([x, np.cross(z, x), z], axis=-1)


def unitaries(turns: np.ndarray) -> np.ndarray:
    """The inverse of `rotations`."""
    from scipy.spatial.transform import Rotation  # slow to import

    quaternions = Rotation.from_matrix(turns).as_quat()
    return quaternions[:, 3, None, None] * PAULI["I"] - 1j * (quaternions[:, :3] @ _PAULIS).reshape(-1, 2, 2)
