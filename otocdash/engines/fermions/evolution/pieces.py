"""One large step in pieces: the arithmetic of `Evolution`'s kernel, with a pause after each.

The generators yield the bytes of their work arrays.
"""

from collections.abc import Iterator

import numpy as np

from otocdash.engines.fermions.evolution.propagator import apply_step, identity
from otocdash.engines.fermions.evolution.steps import hamiltonian_step, layer_step
from otocdash.engines.fermions.linalg.givens import minors_by_rotation
from otocdash.engines.fermions.linalg.minors import (
    blank_gram,
    blank_side,
    eliminate,
    fill_gram,
    fill_matrix,
    fill_zz,
    measure_side,
    write_side,
)
from otocdash.numerics.compiled import kernel
from otocdash.numerics.lanes import LANES

BUDGET = 1.5e9  # operations between pauses, which is some 50 ms
Part = tuple[int, int]


def parts(count: int, cost: float) -> list[Part]:
    """range(count) in runs that fit the budget, if each item takes `cost` operations."""
    length = max(1, int(BUDGET / cost))
    return [(first, min(count, first + length)) for first in range(0, count, length)]


@kernel
def built_step(terms: np.ndarray, begin: int, end: int, conserving: bool, band: int) -> tuple[np.ndarray, int]:
    return hamiltonian_step(terms, begin, end, conserving, band)


@kernel
def built_layer(
    sites: np.ndarray, blocks: np.ndarray, flips: np.ndarray, begin: int, end: int
) -> tuple[np.ndarray, int]:
    return layer_step(sites, blocks, flips, begin, end)


@kernel
def multiplied(
    values: np.ndarray,
    spans: np.ndarray,
    diagonals: np.ndarray,
    margin: int,
    begin: int,
    end: int,
    stride: int,
    part: Part,
) -> np.ndarray:
    return apply_step(values, spans, diagonals, margin, begin, end, stride, part)


@kernel
def _measure(
    values: np.ndarray,
    spans: np.ndarray,
    runs: np.ndarray,
    pair: np.ndarray,
    inner: int,
    direction: int,
    out: np.ndarray,
) -> None:
    measure_side(values, spans, runs, pair, inner, direction, out)


@kernel
def _blanks(spans: np.ndarray, runs: np.ndarray, inner: int, direction: int) -> tuple[int, int, np.ndarray, np.ndarray]:
    outer, start, found = blank_side(spans, runs, inner, direction)
    return outer, start, found, blank_gram(2 * found.shape[0])


@kernel
def _gram(
    gram: np.ndarray,
    values: np.ndarray,
    spans: np.ndarray,
    runs: np.ndarray,
    outer: int,
    direction: int,
    size: int,
    part: Part,
) -> None:
    fill_gram(gram, values, spans, runs, outer, direction, size, part)


@kernel
def _eliminate(gram: np.ndarray, found: np.ndarray, inverse: np.ndarray, part: Part) -> int:
    if not part[0]:
        fill_zz(gram, found)
    return eliminate(gram, 2 * found.shape[0], found, inverse, part)


@kernel
def _unpack(gram: np.ndarray, matrix: np.ndarray, part: Part) -> None:
    fill_matrix(gram, matrix, part)


@kernel
def _rotate(matrix: np.ndarray, first: int, found: np.ndarray, part: Part) -> None:
    minors_by_rotation(matrix, first, found, part)


@kernel
def _write(found: np.ndarray, start: int, direction: int, out: np.ndarray) -> None:
    write_side(found, start, direction, out)


def measuring(
    values: np.ndarray,
    spans: np.ndarray,
    runs: np.ndarray,
    pair: np.ndarray,
    inner: int,
    direction: int,
    out: np.ndarray,
) -> Iterator[int]:
    """`measure_side`, with pauses."""
    if pair.size:
        _measure(values, spans, runs, pair, inner, direction, out)
        return
    outer, start, found, gram = _blanks(spans, runs, inner, direction)
    sites, size = len(found), 2 * len(found)
    panels, height = -(-size // LANES), int((spans[:, 1] - spans[:, 0]).max())

    def filling() -> Iterator[int]:
        for part in parts(panels, 2 * LANES * size * height):
            _gram(gram, values, spans, runs, outer, direction, size, part)
            yield gram.nbytes

    yield from filling()
    inverse, done = np.empty(size + 2), sites
    for part in parts(panels, LANES * size**2):
        if (done := _eliminate(gram, found, inverse, part)) < sites:
            break
        yield gram.nbytes
    if done < sites:
        yield from filling()
        matrix = np.empty((size, size))
        for part in parts(size, 300 * size):
            _unpack(gram, matrix, part)
            yield gram.nbytes + matrix.nbytes
        for part in parts(sites, 40 * size**2):
            _rotate(matrix, done, found, part)
            yield gram.nbytes + matrix.nbytes
    _write(found, start, direction, out)


def compile_pieces() -> None:
    """Call each of these kernels once, so that no visitor's step waits for the compiler."""
    values, spans = identity(1)
    runs, found, out, matrix, part = np.array([[0, 1, 1]]), np.zeros((1, 4)), np.zeros((8, 4)), np.eye(2), (0, 1)
    built_layer(spans[0, :0], np.zeros((0, 4, 4)), np.zeros(0, dtype=bool), 0, 8)
    multiplied(values, spans, *built_step(np.zeros((5, 8)), 0, 8, False, 1), 0, LANES, 1, part)
    for pair in (np.arange(2), np.arange(0)):
        list(measuring(values, spans, runs, pair, 0, 1, out))
    _unpack(np.zeros(LANES * (LANES + 1)), matrix, part)
    _rotate(matrix, 0, found, part)
