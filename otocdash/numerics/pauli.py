"""Pauli strings and their Majorana modes.

Site s (from 1) owns the modes x_s = Z…ZX and y_s = Z…ZY, numbered 2s − 2 and 2s − 1. A string of k modes
equals sign · (−i)^⌊k/2⌋ times their ordered product.
"""

import re
from dataclasses import dataclass

import numpy as np

from otocdash.errors import InputError, shown

AXES = "XYZ"
_FACTOR = re.compile(r"([XYZ])_?([0-9]{1,9})")
# Indexed by x + 2y + 4·odd: which of the site's modes are present, and the parity of those to its right.
_LETTERS = "IXYZZYXI"
_POWERS_OF_I = np.array([0, 0, 0, 1, 0, -1, 1, 1])


@dataclass(frozen=True)
class PauliString:
    """A product of X, Y and Z on distinct sites, as (site, letter) in rising order."""

    factors: tuple[tuple[int, str], ...]

    @classmethod
    def parse(cls, text: object, n: int, name: str = "observable") -> "PauliString":
        """Read "X50" or "X1 Y4" on a chain of n sites. A bare letter means the middle site."""
        compact = re.sub(r"[\s,*]", "", text.upper()) if isinstance(text, str) else ""
        if compact in tuple(AXES):
            return cls((((n + 1) // 2, compact),))
        if not compact or _FACTOR.sub("", compact):
            raise InputError(f"{name} must be X, Y or Z with sites, such as 'X1' or 'X1 Y2'; got {shown(text)}.")
        factors = sorted((int(site), letter) for letter, site in _FACTOR.findall(compact))
        if factors[0][0] < 1 or factors[-1][0] > n:
            raise InputError(f"{name} must have its sites from 1 to {n}; got {shown(text)}.")
        if len({site for site, _ in factors}) < len(factors):
            raise InputError(f"{name} must name each site once; got {shown(text)}. Multiply the repeats out.")
        return cls(tuple(factors))

    def __str__(self) -> str:
        return " ".join(f"{letter}{site}" for site, letter in self.factors)

    @property
    def support(self) -> tuple[int, int]:
        """The first and the last site."""
        return self.factors[0][0], self.factors[-1][0]

    def renamed(self, axes: str) -> "PauliString":
        """The string in a frame whose X, Y and Z are the present frame's `axes`."""
        return PauliString(tuple((site, AXES[axes.index(letter)]) for site, letter in self.factors))

    def modes(self, first: int, last: int) -> np.ndarray:
        """Which modes make up the factors on sites first…last, taken as a chain of their own."""
        letters = dict(self.factors)
        present = np.zeros((last - first + 1, 2), dtype=bool)
        odd = 0
        for site in range(min(last, self.support[1]), first - 1, -1):
            code = _LETTERS.index(letters.get(site, "I"), 4 * odd)
            present[site - first] = code & 1, code & 2
            odd ^= code % 4 in (1, 2)
        return present.ravel()


def spell(present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Letters (strings, sites) and signs (strings,) for rows of present modes (strings, 2·sites)."""
    x, y = present[:, 0::2].astype(np.int64), present[:, 1::2].astype(np.int64)
    counts = x + y
    degree = counts.sum(axis=1)
    odd = (degree[:, None] - counts.cumsum(axis=1)) % 2
    codes = x + 2 * y + 4 * odd
    signs = 1 - (degree // 2 - _POWERS_OF_I[codes].sum(axis=1)) % 4
    return np.array(list(_LETTERS))[codes], signs
