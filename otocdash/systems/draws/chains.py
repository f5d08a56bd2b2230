"""Systems as chains for one fermion: endless ones that are drawn as it reaches them, and those with walls."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from otocdash.errors import InputError
from otocdash.numerics.packet.packet import Chain, Gates
from otocdash.numerics.packet.walk import GROUP
from otocdash.systems.circuit import Circuit
from otocdash.systems.draws.keyed import MAX_SITE, keyed, rows_of
from otocdash.systems.draws.patches import Draw, Patch
from otocdash.systems.drive import MAX_ANGLE, Drive
from otocdash.systems.terms import TERMS

STEADY_ANGLE = 1e-3  # the most that a change of H may turn anything by the horizon, if H is to count as constant


class Tape:
    """A value for every site of an endless chain, each drawn when it is first asked for and then kept."""

    def __init__(self, centre: int, draw: Callable[[int, int], np.ndarray]) -> None:
        """`draw(side, count)` gives the next values outward, to the left for side 0."""
        self._draw, self._first, self._values = draw, centre, draw(1, 0)

    def on(self, first: int, sites: int) -> np.ndarray:
        """A view, which may be written to."""
        if (missing := self._first - first) > 0:
            missing += len(self._values) // 2
            self._values, self._first = (
                np.concatenate([self._draw(0, missing)[::-1], self._values]),
                self._first - missing,
            )
        if (missing := first + sites - self._first - len(self._values)) > 0:
            self._values = np.concatenate([self._values, self._draw(1, missing + len(self._values) // 2)])
        return self._values[first - self._first :][:sites]


class _Stretch(Patch):
    def __init__(self, chain: "EndlessHamiltonian", step: int, steps: int, first: int, sites: int) -> None:
        super().__init__(chain.step_time, step, steps, first, sites)
        self._chain, self._first, self._shape = chain, first, (steps, sites, GROUP)
        if chain.parts:
            self._whole_steps = (step + np.arange(steps)) // chain.parts
            self.mean_over = chain.step_time
            self.held_times = (chain.step_time * chain.parts * (self._whole_steps + 0.5))[:, None, None]

    def fraction(self, stream: int) -> np.ndarray:
        return self._chain.fractions(stream)

    def keyed(self, stream: int, keys: Any) -> np.ndarray:
        def of_sites(sites: np.ndarray) -> np.ndarray:
            """What the tape would hold there."""
            away, fresh = sites - self._chain.start, self._chain.stream
            left = rows_of(fresh(stream, 0), -1 - away[away < 0][::-1], GROUP)[::-1]
            return np.concatenate([left, rows_of(fresh(stream, 1), away[away >= 0], GROUP)])

        return keyed(keys, self.fraction(stream), -MAX_SITE, of_sites)

    def _static(self, stream: int) -> np.ndarray:
        return self._chain.tape(stream).on(self._first, self._shape[1])[None]

    def _noise(self, stream: int, size: float, bonds: bool) -> np.ndarray:
        if self._chain.parts > 1:
            return size * self._chain.held_noise(stream, self._whole_steps, self._first, self._shape[1])
        values = self._chain.generator(stream).random(self._shape)
        values *= 2 * size
        values -= size
        return values


class EndlessHamiltonian(Chain):
    """With `parts`, each step is cut into so many, and a term is its mean over each. Noise keeps the whole step."""

    def __init__(
        self, terms: Callable[[Patch], Mapping[str, Any]], dt: float, start: int, stream: Draw, parts: int = 0
    ) -> None:
        self._terms, self.step_time, self.start, self.parts = terms, dt / (parts or 1), start, parts
        self._held: dict[tuple[int, int], Tape] = {}
        self.stream = stream
        self.generator = generator = cache(stream)
        self.fractions = cache(lambda number: stream(number).random((1, 1, GROUP)))
        self.tape = cache(
            lambda number: Tape(start, lambda side, count: generator(number, side).uniform(-1, 1, (count, GROUP)))
        )
        sample = self.stretch(0, 2, start, 1)
        self.static = all(np.ndim(term) < 3 or len(term) == 1 for term in sample.values())
        self.conserving = sample.get("xx") is sample.get("yy") and not {"xy", "yx"} & set(sample)

    def stretch(self, step: int, steps: int, first: int, sites: int) -> Mapping[str, Any]:
        terms = self._terms(_Stretch(self, step, steps, first, sites))
        if max(np.abs(np.atleast_3d(term)[-1]).max() for term in terms.values()) * self.step_time > MAX_ANGLE:
            raise InputError(f"A term times dt passes {MAX_ANGLE:g} by t = {(step + steps) * self.step_time:g}.")
        return terms

    def in_parts(self, parts: int) -> "EndlessHamiltonian":
        return EndlessHamiltonian(self._terms, self.step_time, self.start, self.stream, parts)

    def held_noise(self, stream: int, steps: np.ndarray, first: int, sites: int) -> np.ndarray:
        """A step's draws are kept while it lasts, since its parts may be asked for on different sites."""
        self._held = {key: tape for key, tape in self._held.items() if key[1] >= steps[0]}
        rows, generator = [], self.generator(stream)
        for step in range(steps[0], steps[-1] + 1):
            if (stream, step) not in self._held:
                self._held[stream, step] = Tape(first, lambda _, count: generator.uniform(-1, 1, (count, GROUP)))
            rows.append(self._held[stream, step].on(first, sites))
        return np.array(rows)[steps - steps[0]]

    def at(self, times: np.ndarray, first: int, sites: int) -> Mapping[str, Any]:
        """The terms at these very times, with the noise of one step. It uses up none of this chain's draws."""
        patch = _Stretch(self.in_parts(0), 0, 1, first, sites)
        patch.held_times, patch.times = patch.times, times[:, None, None]
        return self._terms(patch)

    def _swing(self, times: np.ndarray, first: int, sites: int) -> float:
        terms = self.at(times, first, sites).values()
        return max(float(np.ptp(np.atleast_3d(term), axis=0).max()) for term in terms)

    def is_continuous(self, steps: int) -> bool:
        """Whether the terms depend on t, and between the steps' middles too. (t == 0.125) has no meaning there."""
        if self.static:
            return False
        middles = self.step_time * (np.arange(min(steps, 1024)) + 0.5)
        if all(np.ndim(term) < 3 or len(term) == 1 for term in self.at(middles[:1].repeat(2), self.start, 1).values()):
            return False
        others = middles + self.step_time * np.random.default_rng(0).uniform(-0.5, 0.5, len(middles))
        try:
            return bool(self._swing(others, self.start - 4, 8) or not self._swing(middles, self.start - 4, 8))
        except InputError:
            return False

    def is_constant(self, first: int, sites: int, horizon: float) -> bool:
        if self.static:
            return True
        times, copy = horizon * np.random.default_rng(0).random(2**15), self.in_parts(0)
        noise = max(np.ptp(np.atleast_3d(term), axis=0).max() for term in copy.stretch(1, 8, first, sites).values())
        swing = max(noise, self._swing(times[:64], first, sites), self._swing(times, self.start - 1, 3))
        return swing * horizon < STEADY_ANGLE


class EndlessBrickwork(Chain):
    """Gates on alternate bonds, each drawn anew with the chance `refresh`. `blocks(generator, count)` draws them."""

    layered = disordered = True

    def __init__(
        self, blocks: Callable[[np.random.Generator, int], np.ndarray], refresh: float, start: int, stream: Draw
    ) -> None:
        self._blocks, self._refresh, self.start, self.noisy = blocks, refresh, start, refresh > 0
        self._generator, sides = stream(0), [stream(0, side) for side in range(2)]
        self._held = Tape(start, lambda side, count: self._drawn(sides[side], count))

    def _drawn(self, generator: np.random.Generator, gates: int) -> np.ndarray:
        return self._blocks(generator, gates * GROUP).reshape(gates, GROUP, 4, 4)

    def stretch(self, step: int, steps: int, first: int, sites: int) -> Gates:
        places = [np.arange((1 + layer - first) % 2, sites - 1, 2) for layer in range(step, step + steps)]
        starts, bonds = np.cumsum([0, *map(len, places)]), np.concatenate(places)
        if self._refresh == 1:
            blocks = self._drawn(self._generator, len(bonds))
        else:
            held, blocks = self._held.on(first, sites), np.empty((len(bonds), GROUP, 4, 4))
            gates, lanes = np.nonzero(self._generator.random((len(bonds), GROUP)) < self._refresh)
            fresh, edges = self._blocks(self._generator, len(gates)), np.searchsorted(gates, starts)
            for layer, place in enumerate(places):
                new = slice(edges[layer], edges[layer + 1])
                held[bonds[gates[new]], lanes[new]] = fresh[new]
                blocks[starts[layer] : starts[layer + 1]] = held[place]
        return Gates(starts, bonds, blocks.transpose(0, 2, 3, 1), np.zeros(len(bonds), dtype=bool))


class WalledChain(Chain):
    """One Drive or Circuit as it is, from its middle site."""

    def __init__(self, system: Drive | Circuit) -> None:
        self._system, self.start, self.ends = system, (system.n + 1) // 2, (1, system.n)
        self.layered, self.conserving = isinstance(system, Circuit), system.dynamics.conserving
        if isinstance(system, Drive):
            self._swing = max(np.ptp(getattr(system, name), axis=0).max() for name in TERMS)
            self.static, self.step_time = isinstance(system.dt, float) and not self._swing, float(np.mean(system.dt))

    def is_constant(self, first: int, sites: int, horizon: float) -> bool:
        return not self.layered and self._swing * horizon < STEADY_ANGLE

    def stretch(self, step: int, steps: int, first: int, sites: int) -> Gates | Mapping[str, Any]:
        batch = self._system.dynamics.batch(step, step + (1 if self.static else steps), first - 1, sites)
        if not self.layered:
            terms = batch.terms[:, [0, 1, 1, 3, 4] if self.conserving else slice(None)] / self.step_time
            return {name: terms[:, index, :, None] for index, name in enumerate(TERMS)}
        inside = (batch.sites >= 0) & (batch.sites < sites - 1)
        starts = np.concatenate([[0], np.cumsum(inside)])[batch.starts]
        return Gates(starts, batch.sites[inside], batch.blocks[inside, :, :, None], batch.flips[inside])
