"""A Pauli string under free-fermion dynamics, advanced step by step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from otocdash.engines.fermions.evolution import pieces
from otocdash.engines.fermions.evolution.propagator import apply_step, dense_block, identity
from otocdash.engines.fermions.evolution.steps import hamiltonian_step, layer_step
from otocdash.engines.fermions.linalg.minors import measure_side
from otocdash.numerics.compiled import helper, kernel
from otocdash.numerics.dynamics import Batch, Dynamics, Hamiltonian
from otocdash.numerics.lanes import LANES
from otocdash.numerics.pauli import PauliString


class _Rows(NamedTuple):
    """The rows of u that each side's minors are made of, as runs of (first, end, stride)."""

    left: np.ndarray
    right: np.ndarray
    pair: np.ndarray  # the observable's modes if there are just two
    centre: int  # the last site that the left side covers


def _runs(present: np.ndarray, conserving: bool) -> np.ndarray:
    whole_sites = np.repeat(present[0::2] & present[1::2] & conserving, 2)
    strides = np.concatenate([[0], present.astype(np.int64) + whole_sites, [0]])
    edges = np.flatnonzero(np.diff(strides))
    runs = np.stack([edges[:-1], edges[1:], strides[edges[:-1] + 1]], axis=1)
    return np.ascontiguousarray(runs[runs[:, 2] > 0])


@helper
def _same(first: np.ndarray, second: np.ndarray) -> bool:
    for i in range(first.shape[0]):
        for j in range(first.shape[1]):
            if first[i, j] != second[i, j]:
                return False
    return True


@kernel
def _advance(
    values: np.ndarray,
    spans: np.ndarray,
    batch: Batch,
    active: np.ndarray,
    conserving: bool,
    rows: _Rows,
    out: np.ndarray,
) -> np.ndarray:
    """Apply the batch's steps, each to its `active` sites, and put M_s after each into `out` if it has room."""
    diagonals, margin = values, 0
    for step in range(active.shape[0]):
        begin, end = active[step, 0], active[step, 1]
        if batch.starts.size:
            gates = slice(batch.starts[step], batch.starts[step + 1])
            diagonals, margin = layer_step(batch.sites[gates], batch.blocks[gates], batch.flips[gates], begin, end)
        elif not (
            step > 0
            and begin == active[step - 1, 0]
            and end == active[step - 1, 1]
            and _same(batch.terms[step], batch.terms[step - 1])
        ):
            diagonals, margin = hamiltonian_step(batch.terms[step], begin, end, conserving, batch.bands[step])
        stride = 2 if conserving else 1
        values = apply_step(values, spans, diagonals, margin, 2 * begin, 2 * end, stride, (0, spans.shape[0]))
        if step < out.shape[0]:
            for side in range(2 if 2 * (rows.centre + 1) < spans.shape[0] * LANES else 1):
                runs = rows.right if side else rows.left
                measure_side(values, spans, runs, rows.pair, rows.centre + side, 1 - 2 * side, out[step])
    return values


class Evolution:
    """B(t) = U(t)† B U(t), on the sites first…last that it can reach before the dynamics end.

    Those sites are treated as a chain of their own, and `modes` marks the observable's modes on it.
    With `whole`, they are all the sites.
    """

    def __init__(self, dynamics: Dynamics, observable: PauliString, whole: bool = False) -> None:
        self._dynamics, self.observable = dynamics, observable
        radii = dynamics.radii()
        self.steps, self.step = len(radii), 0
        left, right = observable.support
        radius = dynamics.n if whole else int(radii.max(initial=0))
        self.first, self.last = max(1, left - radius), min(dynamics.n, right + radius)
        self.sites = self.last - self.first + 1
        # Tiles cover four sites and panels eight; the sites that this adds are idle or out of reach.
        begins = np.maximum(left - self.first - radii, 0) // 4 * 4
        ends = -(-np.minimum(right - self.first + 1 + radii, self.sites) // 4) * 4
        self._active = np.stack([begins, ends], axis=1)
        panels = -(-2 * self.sites // LANES)
        self._values, self._spans = identity(panels)
        self.modes = observable.modes(self.first, self.first + panels * LANES // 2 - 1)
        indices = np.flatnonzero(self.modes)
        self.odd = len(indices) % 2 == 1
        self._rows = _Rows(
            left=_runs(~self.modes if self.odd else self.modes, dynamics.conserving),
            right=_runs(self.modes, dynamics.conserving),
            pair=indices if len(indices) == 2 else indices[:0],
            centre=(left + right) // 2 - self.first,
        )
        side = 2 * max(self._rows.centre + 1, self.sites - self._rows.centre)
        costs = dynamics.costs(self.sites) + (0 if self._rows.pair.size else 4.0 * side**3)
        self._spent = np.concatenate([[0], costs.cumsum()])  # at most, before each step
        self._built: tuple[tuple[int, int, bytes], np.ndarray, int] | None = None  # the last large step
        self._working = 0

    @property
    def nbytes(self) -> int:
        """What the propagator and the work arrays hold now."""
        return self._values.nbytes + self._working + (self._built[1].nbytes if self._built else 0)

    def advance(self, steps: int, out: np.ndarray | None = None) -> None:
        """Go on by `steps`. If given, `out` (steps, sites, 4) must be zero, and receives (xx, yy, zz, xy) of M_s."""
        for _ in self.advancing(steps, out):
            pass

    def advancing(self, steps: int, out: np.ndarray | None = None) -> Iterator[None]:
        """`advance`, with pauses, inside a step too if it is large."""
        start, goal = self.step, self.step + steps
        out = np.zeros((0, 0, 4)) if out is None else out
        while self.step < goal:
            affordable = int(self._spent.searchsorted(self._spent[self.step] + pieces.BUDGET, "right")) - 1
            stop = min(goal, max(affordable, self.step + 1))
            batch = self._dynamics.batch(self.step, stop, self.first - 1, len(self.modes) // 2)
            rest = out[self.step - start : stop - start]
            if affordable > self.step:
                active, conserving = self._active[self.step : stop], self._dynamics.conserving
                self._values = _advance(self._values, self._spans, batch, active, conserving, self._rows, rest)
            else:
                yield from self._multiplying(batch)
                if len(rest):
                    yield from self.measuring(rest[0])
            self.step = stop
            yield

    def _multiplying(self, batch: Batch) -> Iterator[None]:
        dynamics, spans, (begin, end) = self._dynamics, self._spans, self._active[self.step].tolist()
        if isinstance(dynamics, Hamiltonian):
            count, band = dynamics.split(self.step, batch.terms.shape[2], pieces.BUDGET)
            terms = batch.terms[0] / count
            key = begin, end, terms.tobytes()
            if not self._built or self._built[0] != key:
                self._built = key, *pieces.built_step(terms, begin, end, dynamics.conserving, band)
                yield
            _, diagonals, margin = self._built
        else:
            count, (diagonals, margin) = 1, pieces.built_layer(batch.sites, batch.blocks, batch.flips, begin, end)
        step = diagonals, margin, 2 * begin, 2 * end, 2 if dynamics.conserving else 1
        for _ in range(count):
            height = int((spans[:, 1] - spans[:, 0]).max()) + 2 * margin
            for part in pieces.parts(len(spans), 4 * LANES * margin * height):
                self._values = pieces.multiplied(self._values, spans, *step, part)
                yield

    def put(self, u: np.ndarray) -> None:
        """Take `u`, on all of its sites, for the propagator."""
        panels, size = len(self._spans), len(self.modes)
        padded = np.eye(size + 1, size)
        padded[: len(u), : len(u)] = u
        self._values = padded.reshape(size + 1, panels, LANES).transpose(1, 0, 2).ravel()
        self._spans[:] = 0, size

    def measuring(self, out: np.ndarray) -> Iterator[None]:
        """Put M_s as it is now into `out` (sites, 4), with pauses."""
        rows = self._rows
        for side in range(2 if 2 * (rows.centre + 1) < len(self.modes) else 1):
            where = rows.right if side else rows.left, rows.pair, rows.centre + side, 1 - 2 * side
            for working in pieces.measuring(self._values, self._spans, *where, out):
                self._working = working
                yield
        self._working = 0

    def cone(self) -> tuple[int, int]:
        """The first and last site outside which B(t) is now the identity, to the dropped amplitudes."""
        low, high = self._spans[:, :1], self._spans[:, 1:]
        left, right = (
            np.flatnonzero((np.maximum(low, runs[:, 0]) < np.minimum(high, runs[:, 1])).any(axis=1))
            for runs in (self._rows.left, self._rows.right)
        )
        start, end = self.observable.support
        per_panel = LANES // 2
        first = min(start, self.first + per_panel * int(left.min(initial=len(low))))
        last = max(end, self.first + per_panel * (int(right.max(initial=-1)) + 1) - 1)
        return first, min(last, self.last)

    def rows(self, first: int, last: int, *, others: bool = False) -> np.ndarray:
        """R = u[α, :] now, on the modes of sites first…last. With `others`, the rows that are not in α."""
        begin, end = 2 * (first - self.first), 2 * (last - self.first + 1)
        return dense_block(self._values, self._spans, np.flatnonzero(self.modes ^ others), begin, end)
