"""States: thermal ones, and pure product states as one unit Bloch vector for each site."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otocdash.errors import InputError, number, shown
from otocdash.systems.drive import real_array

KETS = {"0": (0, 0, 1), "1": (0, 0, -1), "+": (1, 0, 0), "-": (-1, 0, 0), "r": (0, 1, 0), "l": (0, -1, 0)}
NAMED_STATES = {"plus": "all +", "zero": "all 0", "neel": "Néel", "wall": "domain wall", "random": "random"}
CUSTOM = "custom"
LENGTH_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Thermal:
    """The Gibbs state e^(−βH)/Z of the Hamiltonian at the first step, in each realization.

    `beta=inf` is the ground state. If that is degenerate, it is the equal mixture of all ground states.
    """

    beta: float

    def __post_init__(self) -> None:
        coldest = isinstance(self.beta, Real) and self.beta == math.inf
        object.__setattr__(self, "beta", math.inf if coldest else number("beta", self.beta, 0, math.inf))

    @property
    def text(self) -> str:
        return "ground state" if self.beta == math.inf else f"thermal, β = {self.beta:.12g}"


@dataclass(frozen=True)
class Product:
    """A pure product state: a name or pattern that `named_state` fits to any length, or each site's Bloch vector."""

    name: str | tuple[tuple[float, ...], ...]
    seed: int = 0

    def bloch(self, n: int) -> np.ndarray:
        return named_state(self.name, n, self.seed) if isinstance(self.name, str) else bloch_vectors(self.name, n)

    @property
    def text(self) -> str:
        if isinstance(self.name, str):
            return self.name if self.name in NAMED_STATES else f"|{self.name}>"
        return state_name(np.array(self.name), self.seed)


State = Thermal | Product


def state_facts(state: State | None) -> dict[str, Any]:
    """What a result's `parameters` record: the state's name, and the vectors of one that has none."""
    if state is None:
        return {}
    if isinstance(state, Product) and state.text == CUSTOM:
        return {"state": CUSTOM, "bloch_vectors": [list(vector) for vector in state.name]}
    return {"state": state.text}


def checked_state(state: State | str | ArrayLike | None, n: int) -> State | None:
    """What a user gave as `state=`, in a form that can be compared and hashed."""
    if state is None or isinstance(state, Thermal | Product):
        return state
    return Product(tuple(map(tuple, bloch_vectors(state, n).tolist())))


def bloch_vectors(state: State | str | ArrayLike, n: int) -> np.ndarray:
    """Check a state given as n characters of 0 1 + - r l, or as (n, 3) unit vectors."""
    if isinstance(state, Thermal):
        raise InputError(
            f"Theorem 2 and the truncation that rests on it need a pure product state; got {state}. "
            "Give a product state, or use expectation(), which is exact in a thermal state."
        )
    if isinstance(state, Product):
        return state.bloch(n)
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
    return CUSTOM if "?" in text else f"|{text[: (text + text).index(text, 1)]}>"
