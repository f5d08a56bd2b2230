"""Circuits that are matchgates once another axis takes the part of Z."""

import numpy as np

from otocdash.fermions.gates import PAULI

# For each parity axis: the user's axes that play the parts of X, Y and Z. All are rotations, so no sign arises.
FRAMES = {"Z": "XYZ", "X": "YZX", "Y": "ZXY"}


def single_frame_change(parity_axis: str) -> np.ndarray:
    third_turn = (PAULI["I"] + 1j * (PAULI["X"] + PAULI["Y"] + PAULI["Z"])) / 2  # X → Z → Y → X
    return np.linalg.matrix_power(third_turn, "ZXY".index(parity_axis))


def frame_change(parity_axis: str) -> np.ndarray:
    """The two-qubit F for which F·G·F† is an ordinary matchgate if G is one about `parity_axis`."""
    return np.kron(*[single_frame_change(parity_axis)] * 2)
