"""States: thermal ones, and pure product states as one unit Bloch vector for each site."""

import math
from collections.abc import Iterator, Mapping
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
AUTO = "auto"  # as a parity
LENGTH_TOLERANCE = 1e-6


class _Values(Mapping[str, float]):
    """Checked values by name, which cannot be changed and so can be hashed."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise InputError(f"before must be a dict of a model's values, such as {{'h': 2}}; got {shown(given)}.")
        for name, value in given.items():
            if name in ("n", "dt"):
                raise InputError(f"A quench keeps the chain and the step, so before cannot change {name}. Drop it.")
            if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e308:  # type: ignore[operator]
                raise InputError(f"{shown(name)} before the quench must be a finite number; got {shown(value)}.")
        self._values = {str(name): float(given[name]) + 0.0 for name in sorted(given)}

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(tuple(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True, repr=False)
class Thermal:
    """The Gibbs state e^(−βH)/Z of the Hamiltonian at the first step, in each realization.

    Args:
        beta: `inf` is the ground state. If that is degenerate, it is the equal mixture of all ground states.
        before: for a quench, the values of the model in which the state is prepared, such as {"h": 2}.
            The other values, and each realization's draws, are those of the model that then evolves it.
        parity: with `beta=inf`, the lowest state in which the product of all Z is 1 or −1. That is one state of a
            degenerate pair, and an excited state if the only ground state has the other parity. "auto" keeps an
            only ground state, and takes 1 of a pair. A drive's `parity_axis` takes the place of Z.
    """

    beta: float
    before: Mapping[str, float] | None = None
    parity: int | str | None = None

    def __post_init__(self) -> None:
        coldest = isinstance(self.beta, Real) and self.beta == math.inf
        object.__setattr__(self, "beta", math.inf if coldest else number("beta", self.beta, 0, math.inf))
        object.__setattr__(self, "before", None if self.before is None else _Values(self.before) or None)
        if (parity := self.parity) is None:
            return
        if isinstance(parity, bool) or not isinstance(parity, Real | str) or parity not in (1, -1, AUTO):
            raise InputError(f"parity must be 1, -1 or {AUTO!r}; got {shown(parity)}.")
        if not coldest:
            raise InputError(
                f"parity needs the ground state; got β = {self.beta:g}, where one parity's share of the state does "
                "not obey Wick's theorem. Drop the parity, or take the ground state."
            )
        object.__setattr__(self, "parity", AUTO if parity == AUTO else int(parity))

    @property
    def quench_text(self) -> str:
        """Such as " at h = 2", with every digit."""
        values = [f"{name} = {repr(value).removesuffix('.0')}" for name, value in (self.before or {}).items()]
        return f" at {', '.join(values)}" if values else ""

    @property
    def text(self) -> str:
        if self.beta < math.inf:
            return f"thermal{self.quench_text}, β = {self.beta:.12g}"
        if self.parity in (1, -1):
            return f"lowest state of parity {self.parity:+}{self.quench_text}"
        return f"ground state{self.quench_text}" + ", parity +1 if degenerate" * (self.parity == AUTO)

    def __repr__(self) -> str:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return f"Thermal({', '.join(f'{name}={value!r}' for name, value in given.items())})"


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
