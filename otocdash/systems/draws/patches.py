"""Some steps on some sites, with their random draws. A Hamiltonian written for a patch serves a chain of any length."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from otocdash.systems.draws.keyed import keyed, rows_of

Draw = Callable[..., np.random.Generator]


class Patch(ABC):
    """Arrays have the axes (step, site, realization), each of length 1 where nothing varies along it.

    A draw of size 0 is the number 0, so that a chain without noise is seen to be static.
    """

    mean_over = 0.0  # the length of a step, if a term is to be its mean over that, and not its value in the middle
    held_times: np.ndarray | None = None  # the middles of the model's own steps, where `times` are others

    def __init__(self, dt: float, step: int, steps: int, first: int, sites: int) -> None:
        self.times = (dt * (step + 0.5 + np.arange(steps)))[:, None, None]  # in the middle of each step
        self.sites = np.arange(first, first + sites)[None, :, None]

    def static(self, stream: int, size: float) -> Any:
        """Uniform in ±size, drawn once for each site."""
        return size * self._static(stream) if size else 0.0

    def noise(self, stream: int, size: float, *, bonds: bool = False) -> Any:
        """Uniform in ±size, drawn anew for each site, or each bond, at each step."""
        return self._noise(stream, size, bonds) if size else 0.0

    def on_bonds(self, values: Any) -> Any:
        """Without a last site that has no bond after it."""
        return values

    @abstractmethod
    def keyed(self, stream: int, keys: Any) -> np.ndarray:
        """Uniform in ±1, drawn once for each value among `keys`. The key s has the `static` draw of site s."""

    @abstractmethod
    def fraction(self, stream: int) -> np.ndarray:
        """Uniform from 0 to 1, drawn once for each realization."""

    @abstractmethod
    def _static(self, stream: int) -> np.ndarray: ...

    @abstractmethod
    def _noise(self, stream: int, size: float, bonds: bool) -> np.ndarray: ...


class WholeChain(Patch):
    """One realization, on all n sites and for all its steps."""

    def __init__(self, dt: float, steps: int, n: int, stream: Draw) -> None:
        super().__init__(dt, 0, steps, 1, n)
        self._stream, self._steps, self._n = stream, steps, n

    def on_bonds(self, values: Any) -> Any:
        return values[:, : self._n - 1]

    def fraction(self, stream: int) -> np.ndarray:
        return self._stream(stream).random((1, 1, 1))

    def keyed(self, stream: int, keys: Any) -> np.ndarray:
        return keyed(keys, self.fraction(stream), 1, lambda sites: rows_of(self._stream(stream), sites - 1, 1))

    def _static(self, stream: int) -> np.ndarray:
        return self._stream(stream).uniform(-1, 1, (1, self._n, 1))

    def _noise(self, stream: int, size: float, bonds: bool) -> np.ndarray:
        return size * self._stream(stream).uniform(-1, 1, (self._steps, self._n - bonds, 1))


class Piece(WholeChain):
    """Some steps and sites of one realization on n sites, with the very draws that the whole has there."""

    def __init__(self, dt: float, n: int, stream: Draw, step: int, steps: int, first: int, sites: int) -> None:
        Patch.__init__(self, dt, step, steps, first, sites)
        self._stream, self._steps, self._n = stream, steps, sites
        self._step, self._skipped, self._length = step, first - 1, n

    def _window(self, stream: int, row: int, rows: int, length: int, width: int) -> np.ndarray:
        """Of a table whose rows have `length` draws. Each draw takes one number from the generator."""
        generator = self._stream(stream)
        skip = generator.bit_generator.advance  # type: ignore[attr-defined]
        skip(row * length + self._skipped)
        if width == length:
            return generator.uniform(-1, 1, (rows, width, 1))
        found = np.empty((rows, width, 1))
        for values in found:
            values[:] = generator.uniform(-1, 1, (width, 1))
            skip(length - width)
        return found

    def _static(self, stream: int) -> np.ndarray:
        return self._window(stream, 0, 1, self._length, self._n)

    def _noise(self, stream: int, size: float, bonds: bool) -> np.ndarray:
        return size * self._window(stream, self._step, self._steps, self._length - bonds, self._n - bonds)
