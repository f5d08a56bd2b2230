"""What the engine evolves: a piecewise-constant Hamiltonian or layers of gates, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otocdash.numerics.lieb_robinson import CHAIN_TOLERANCE, STEP_TOLERANCE, bond_strength, reach


class Batch(NamedTuple):
    """Some consecutive steps on part of the chain. Either `terms` or the gate arrays are empty."""

    terms: np.ndarray  # (steps, 5, sites): z, xx, yy, xy, yx, each times dt
    bands: np.ndarray  # (steps,): half-width of each step, in sites
    starts: np.ndarray  # (steps + 1,): where each layer's gates begin
    sites: np.ndarray  # (gates,)
    blocks: np.ndarray  # (gates, 4, 4)
    flips: np.ndarray  # (gates,)


def _no_integers() -> np.ndarray:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """Steps of H = Σ z Z + xx XX + yy YY + xy XY + yx YX, each held for its duration."""

    durations: np.ndarray  # (steps,)
    terms: tuple[np.ndarray, ...]  # z of shape (steps, n), then the bonds (steps, n − 1)

    @property
    def n(self) -> int:
        return self.terms[0].shape[1]

    @cached_property
    def conserving(self) -> bool:
        """Whether u is the real form of exp(iT) with T real and tridiagonal."""
        _, xx, yy, xy, yx = self.terms
        return np.array_equal(xx, yy) and not xy.any() and not yx.any()

    @cached_property
    def travel(self) -> np.ndarray:
        """The furthest that the front can move in each step, in sites."""
        strength = 2 * np.abs(self.terms[1]) if self.conserving else bond_strength(*self.terms[1:])
        return 2 * strength.max(axis=1, initial=0) * self.durations

    def radii(self) -> np.ndarray:
        """For each step, how far from the observable it can still matter to any later time."""
        return reach(self.travel[::-1].cumsum()[::-1], CHAIN_TOLERANCE) + 1

    @cached_property
    def nbytes(self) -> int:
        return sum(term.nbytes for term in self.terms if any(term.strides))

    @cached_property
    def _angles(self) -> np.ndarray:
        """A bound on the norm of each step's generator."""
        z = self.terms[0]
        return self.travel + 2 * np.maximum(z.max(axis=1), -z.min(axis=1)) * self.durations

    def _building(self, angle: np.ndarray, band: np.ndarray, sites: int) -> np.ndarray:
        terms = angle + 14 * np.cbrt(angle) + 12
        return (40.0 if self.conserving else 300.0) * sites * np.minimum(band, sites) * terms

    def costs(self, sites: int) -> np.ndarray:
        """For each step, roughly the most operations that building and applying it can take."""
        product = (16.0 if self.conserving else 32.0) * sites**2 * np.minimum(self._bands, sites)
        return product + self._building(self._angles, self._bands, sites)

    def split(self, step: int, sites: int, budget: float) -> tuple[int, int]:
        """Into how many equal sub-steps a step must be cut for one to be built within `budget`, and their band."""
        count, angle, band = 1, self._angles[step], self._bands[step]
        while angle / count > 1 and self._building(angle / count, band, sites) > budget:
            count *= 2
            band = reach(self.travel[step] / count, STEP_TOLERANCE)
        return count, min(int(band), sites)

    def batch(self, start: int, stop: int, offset: int, sites: int) -> Batch:
        """Steps start…stop − 1 on `sites` sites from `offset`; sites past the chain's end stay idle."""
        terms = np.zeros((stop - start, 5, sites))
        for index, term in enumerate(self.terms[:2] if self.conserving else self.terms):
            part = term[start:stop, offset : offset + sites]
            terms[:, index, : part.shape[1]] = part * self.durations[start:stop, None]
        bands = np.minimum(self._bands[start:stop], sites)
        return Batch(terms, bands, _no_integers(), _no_integers(), np.zeros((0, 4, 4)), np.zeros(0, dtype=bool))

    @cached_property
    def _bands(self) -> np.ndarray:
        return reach(self.travel, STEP_TOLERANCE)


@dataclass(frozen=True, eq=False)
class Layers:
    """Layers of gates, each gate a 4×4 block on the modes of its two sites."""

    n: int
    starts: np.ndarray  # (layers + 1,)
    sites: np.ndarray  # (gates,): the left site, from 0, rising within a layer
    blocks: np.ndarray  # (gates, 4, 4)
    flips: np.ndarray  # (gates,): whether the gate flips parity
    conserving = False

    @property
    def nbytes(self) -> int:
        return self.sites.nbytes + self.blocks.nbytes + self.flips.nbytes

    def costs(self, sites: int) -> np.ndarray:
        """For each layer, roughly the most operations that applying it can take."""
        return np.full(len(self.starts) - 1, 100.0 * sites**2)

    def radii(self) -> np.ndarray:
        """For each layer, how far from the observable it can still matter to any later time."""
        return np.arange(len(self.starts) - 1, 0, -1)

    def batch(self, start: int, stop: int, offset: int, sites: int) -> Batch:
        """Layers start…stop − 1, with sites counted from `offset`."""
        gates = slice(self.starts[start], self.starts[stop])
        starts = self.starts[start : stop + 1] - self.starts[start]
        local = self.sites[gates] - offset
        return Batch(np.zeros((0, 5, 0)), _no_integers(), starts, local, self.blocks[gates], self.flips[gates])


Dynamics = Hamiltonian | Layers
