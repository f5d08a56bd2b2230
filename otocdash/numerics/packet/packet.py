"""One fermion that starts on one site, on just the stretch of chain that it has reached."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from otocdash.numerics.lanes import LANES
from otocdash.numerics.lieb_robinson import bond_strength, reach
from otocdash.numerics.packet.walk import GROUP, gate_layers, hamiltonian_steps

SERIES_TOLERANCE = 1e-11
QUIET_FLOOR, NOISY_FLOOR = 1e-12, 1e-6  # amplitudes dropped from the edges; only a quiet chain's far tail is measured
BUDGET = 3_000_000  # sites × terms of the series in one call, which is some 10 ms
LONG_STEP = 10 * BUDGET  # a step that needs more is cut into equal sub-steps
MOST_STEPS = 32


class Gates(NamedTuple):
    starts: np.ndarray  # (layers + 1,)
    sites: np.ndarray  # (gates,): the left site, counted from the stretch's first
    blocks: np.ndarray  # broadcasts to (gates, 4, 4, GROUP)
    flips: np.ndarray


class Chain(ABC):
    """Dynamics that can be asked for a few steps on a few sites, for GROUP realizations along the last axis."""

    start: int  # the fermion's site
    ends: tuple[float, float] = (-math.inf, math.inf)  # the first and last site
    step_time = 1.0  # by which the terms are multiplied
    layered = False  # gives Gates
    conserving = False
    static = False  # every step is the same
    noisy = False  # the steps are random in time, all along the chain
    disordered = False  # the gates are known to be random along the chain

    def is_constant(self, first: int, sites: int, horizon: float) -> bool:
        """Whether H on these sites changes too little to matter by the horizon."""
        return self.static

    @abstractmethod
    def stretch(self, step: int, steps: int, first: int, sites: int) -> Any:
        """Gates, or terms by name that broadcast to (steps, sites, GROUP). Steps are asked for in order."""


@lru_cache(maxsize=256)
def _weights(radius: float) -> np.ndarray:
    """J₀, 2J₁, 2J₂, … of the Chebyshev series for exp(h) with ‖h‖ ≤ radius."""
    from scipy.special import jv  # slow to import, and the first picture does not need it

    weights = 2 * jv(np.arange(int(radius + 14 * radius ** (1 / 3)) + 12), radius)
    weights[0] /= 2
    return weights[: np.flatnonzero(np.abs(weights) > SERIES_TOLERANCE)[-1] + 1]


@lru_cache(maxsize=256)
def _band(travel: float) -> int:
    return int(reach(np.array(travel), SERIES_TOLERANCE))


def _largest(term: Any) -> float:
    return float(max(np.max(term), -np.min(term)))


def _flat(values: Any, shape: tuple[int, ...]) -> np.ndarray:
    return (values if np.shape(values) == shape else np.broadcast_to(values, shape).astype(float, order="C")).ravel()


class Packet:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.step, self.first = chain, 0, chain.start
        self._modes = 1 if chain.conserving else 2
        self._floor = NOISY_FLOOR if chain.noisy else QUIET_FLOOR
        self._state = np.zeros((1, self._modes, LANES))
        self._state[0, 0, :GROUP] = 1
        self._state[0, 1:, GROUP:] = 1
        self._margin, self._terms = 32, 32  # what the last steps needed
        self._rest: Iterator[None] = iter(())  # of a step that was cut

    @property
    def width(self) -> int:
        return len(self._state)

    def weights(self) -> np.ndarray:
        """p on the sites from `first` on, of shape (sites, GROUP)."""
        halves = self._state.reshape(self.width, -1, GROUP)
        return np.einsum("smg,smg->sg", halves, halves) / self._modes

    def advance(self, most: int) -> None:
        """Go on by at most `most` steps, and by fewer if they would take more than some milliseconds.

        Of a long step, only a part is done; `step` moves on with its last.
        """
        for _ in self._rest:
            return
        affordable = max(1, BUDGET // ((self.width + 2 * self._margin) * self._terms))
        steps = min(most, affordable, MOST_STEPS)
        margin = steps if self.chain.layered else self._margin
        first = int(max(self.chain.ends[0], self.first - margin))
        sites = int(min(self.chain.ends[1], self.first + self.width - 1 + margin)) - first + 1
        span = np.array([0, self.width]) + (self.first - first)
        state = np.zeros(sites * self._modes * LANES + 8)
        state = state[-(state.ctypes.data // 8) % 8 :][: len(state) - 8]  # on a cache line
        state.reshape(sites, self._modes, LANES)[span[0] : span[1]] = self._state
        given = self.chain.stretch(self.step, steps, first, sites)
        if isinstance(given, Gates):
            blocks = _flat(given.blocks, (len(given.sites), 4, 4, GROUP))
            gate_layers(state, span, given.starts, given.sites, blocks, given.flips, self._floor)
            self.step += steps
        else:
            walls = first == self.chain.ends[0], first + sites - 1 == self.chain.ends[1]
            self._evolve(state, span, walls, given, steps, most)
        self._state, self.first = state.reshape(sites, self._modes, LANES)[span[0] : span[1]], first + int(span[0])

    def _evolve(
        self,
        state: np.ndarray,
        span: np.ndarray,
        walls: tuple[bool, bool],
        given: Mapping[str, Any],
        steps: int,
        most: int,
    ) -> None:
        chain, sites = self.chain, state.size // (self._modes * LANES)
        z, xx, yy, xy, yx = (given.get(name, 0.0) for name in ("z", "xx", "yy", "xy", "yx"))
        bond = 2 * _largest(xx) if chain.conserving else _largest(bond_strength(xx, yy, xy, yx))
        travel = 2 * bond * chain.step_time
        radius = travel + 2 * _largest(z) * chain.step_time
        merged = 1
        if chain.static and radius:  # long steps need fewer terms for the same time, but a wider margin
            merged = int(max(1, min(most, max(16, self.width / 8) / max(travel, 1e-9), 400 / radius)))
            steps = min(steps, most // merged)
        radius, band = (
            math.ceil(4 * merged * radius + 1e-9) / 4,
            _band(math.ceil(4 * merged * travel) / 4),
        )
        weights = _weights(radius)
        parts = math.ceil(min(sites * len(weights) / LONG_STEP, radius / 16))
        steps = max(1, min(steps, 2 * BUDGET // (sites * len(weights))))
        used = (z, xx) if chain.conserving else (z, xx, yy, xy, yx)
        flat = [_flat(term, (len(term) if np.ndim(term) else 1, sites, GROUP)) for term in used]
        terms: Any = tuple(flat + flat[:1] * (5 - len(flat)))
        scale = 4 * merged * chain.step_time / radius
        if parts > 1 and (walls[0] or span[0] >= band) and (walls[1] or span[1] + band <= sites):
            # Noise is drawn anew for every stretch, so all the parts must share this one.
            series, first = _weights(radius / parts), self.first - int(span[0])
            self._rest = self._in_parts(state, span, first, terms, parts, series, scale, merged * travel, merged, band)
            self._terms = len(weights)
            return
        done = hamiltonian_steps(state, self._modes, span, walls, terms, steps, weights, scale, band, self._floor)
        growth = max(0, int(span[1] - span[0]) - self.width)
        self.step += done * merged
        self._margin, self._terms = band + 8 + growth + band // 8, len(weights)

    def _in_parts(
        self,
        state: np.ndarray,
        span: np.ndarray,
        first: int,
        terms: Any,
        parts: int,
        weights: np.ndarray,
        scale: float,
        travel: float,
        steps: int,
        whole_band: int,
    ) -> Iterator[None]:
        """The whole step's band fits in the stretch, whose ends may therefore be taken for walls."""
        band = _band(math.ceil(travel / parts))
        for part in range(parts):
            if part:
                yield
            hamiltonian_steps(state, self._modes, span, (True, True), terms, 1, weights, scale, band, self._floor)
        self._margin = whole_band + 8 + max(0, int(span[1] - span[0]) - self.width) + whole_band // 8
        self._state, self.first = state.reshape(-1, self._modes, LANES)[span[0] : span[1]], first + int(span[0])
        self.step += steps
        yield
