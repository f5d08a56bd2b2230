"""Pure product states, as one unit Bloch vector for each site."""

import numpy as np
from numpy.typing import ArrayLike

from otocdash.errors import InputError, shown
from otocdash.systems.drive import real_array

KETS = {"0": (0, 0, 1), "1": (0, 0, -1), "+": (1, 0, 0), "-": (-1, 0, 0), "r": (0, 1, 0), "l": (0, -1, 0)}
NAMED_STATES = {"plus": "all +", "zero": "all 0", "neel": "Néel", "wall": "domain wall", "random": "random"}
LENGTH_TOLERANCE = 1e-6


def bloch_vectors(state: str | ArrayLike, n: int) -> np.ndarray:
    """Check a state given as n characters of 0 1 + - r l, or as (n, 3) unit vectors."""
    if isinstance(state, str):
        text = "".join(state.lower().replace("−", "-").split())
        for site, letter in enumerate(text, 1):
            if letter not in KETS:
                raise InputError(f"state must be made of 0, 1, +, -, r and l; got {shown(letter)} at site {site}.")
        if len(text) != n:
            raise InputError(f"state must have one character for each of the {n} sites; got {len(text)}.")
        return np.array([KETS[letter] for letter in text], dtype=float)
    vectors = real_array("state", state)
    if vectors.shape != (n, 3):
        raise InputError(f"state must be {n} Bloch vectors, of shape ({n}, 3); got shape {vectors.shape}.")
    lengths = np.linalg.norm(vectors, axis=1)
    for site in np.flatnonzero(np.abs(lengths - 1) > LENGTH_TOLERANCE)[:1]:
        why = "a mixed state, for which the method does not hold" if lengths[site] < 1 else "no state at all"
        raise InputError(
            f"Each Bloch vector must have length 1; got {lengths[site]:.8g} at site {site + 1}, which is {why}. "
            "Normalise it, or average over pure states."
        )
    return vectors / lengths[:, None]


def named_state(name: str, n: int, seed: int) -> np.ndarray:
    """One of NAMED_STATES, or characters that are repeated along the chain if they divide it evenly."""
    key = name.strip().lower().replace("é", "e")
    if key == "random":
        vectors = np.random.default_rng(seed).normal(size=(n, 3))
        return bloch_vectors(vectors / np.linalg.norm(vectors, axis=1, keepdims=True), n)
    patterns = {"plus": "+", "zero": "0", "neel": ("01" * n)[:n], "wall": "0" * (n // 2) + "1" * (n - n // 2)}
    text = patterns.get(key, "".join(name.split()))
    return bloch_vectors(text * (n // len(text)) if text and n % len(text) == 0 else text, n)


def in_frame(vectors: np.ndarray, axes: str) -> np.ndarray:
    """The user's vectors in the frame whose X, Y and Z are their `axes`."""
    return vectors[..., ["XYZ".index(axis) for axis in axes]]


def state_name(bloch: np.ndarray, seed: int) -> str:
    """A named state's name, or the letters that repeat along the chain, such as |+0>."""
    for name in NAMED_STATES:
        if np.allclose(bloch, named_state(name, len(bloch), seed)):
            return name
    letters = {vector: letter for letter, vector in KETS.items()}
    text = "".join(letters.get(tuple(row), "?") for row in bloch.tolist())
    return "custom" if "?" in text else f"|{text[: (text + text).index(text, 1)]}>"
