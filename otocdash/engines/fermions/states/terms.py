"""The Pauli terms of an evolved string: all of them, or the heaviest where there are too many."""

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr

from otocdash.engines.fermions.states.wedge import Wedge
from otocdash.numerics.pauli import AXES, PauliString, spell

_CHUNK = 4096


def term_count(observable: PauliString, first: int, last: int) -> int:
    """How many terms of B(t) can lie within first…last: the paper's configurations β."""
    degree = int(observable.modes(1, observable.support[1]).sum())
    inside = degree - 2 * (first - 1) * (degree % 2)
    return math.comb(2 * (last - first + 1), inside) if inside > 0 else 0


def _named(wedge: Wedge, present: np.ndarray, minors: np.ndarray, axes: str) -> dict[str, float]:
    letters, signs = spell(present[minors != 0])
    names = dict(zip(AXES, axes, strict=True))
    strings = (
        " ".join(f"{names[letter]}{site}" for site, letter in enumerate(row, wedge.first) if letter != "I")
        for row in letters.tolist()
    )
    return dict(zip(strings, (wedge.weight * signs * minors[minors != 0]).tolist(), strict=True))


def _marked(subsets: np.ndarray, modes: int) -> np.ndarray:
    present = np.zeros((len(subsets), modes), dtype=bool)
    np.put_along_axis(present, subsets, True, axis=1)
    return present


def _minors(rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Every det rows[:, β], in chunks of (which modes β holds, minors)."""
    k, modes = rows.shape
    factor, dual = 1.0, 2 * k > modes
    if dual:  # by Jacobi's identity, the smaller minors of the orthogonal complement
        basis, triangle = np.linalg.qr(rows.T, mode="complete")
        factor, rows = np.prod(triangle.diagonal()) * np.linalg.det(basis), basis.T[k:]
    choices = itertools.combinations(range(modes), len(rows))
    while chunk := list(itertools.islice(choices, _CHUNK)):
        subsets = np.array(chunk, dtype=np.int64)
        minors = factor * np.linalg.det(rows[:, subsets].transpose(1, 0, 2))
        if dual:
            yield ~_marked(subsets, modes), minors * (-1.0) ** (subsets.sum(axis=1) + sum(range(k, modes)))
        else:
            yield _marked(subsets, modes), minors


def by_weight(terms: dict[str, float]) -> dict[str, float]:
    return dict(sorted(terms.items(), key=lambda term: -abs(term[1])))


def all_terms(wedge: Wedge, axes: str) -> dict[str, float]:
    """{string: coefficient} for each term that is not zero, the heaviest first."""
    terms: dict[str, float] = {}
    for present, minors in _minors(wedge.rows) if wedge.weight else ():
        terms |= _named(wedge, present, minors, axes)
    return by_weight(terms)


def heavy_terms(wedge: Wedge, axes: str, count: int) -> Iterator[dict[str, float]]:
    """Terms met on a search for the `count` heaviest. The coefficients are exact; a heavier term may be missed.

    It starts from the columns that pivoted QR picks, and always goes on from the heaviest term in
    sight: by Cramer's rule, one solve gives the weight of every term that differs from it in one mode.
    """
    rows = wedge.rows
    start = tuple(sorted(qr(rows, mode="r", pivoting=True)[1][: len(rows)].tolist()))
    queue, seen = [(0.0, start)], {start}
    for _ in range(8 * count):
        if not queue:
            return
        rank, subset = heapq.heappop(queue)
        square = rows[:, subset]
        yield _named(wedge, _marked(np.array([subset]), rows.shape[1]), np.linalg.det(square)[None], axes)
        ratios = np.abs(np.linalg.solve(square, rows))
        ratios[:, subset] = 0
        columns = np.argsort(ratios.max(axis=0))[-2 * count :]
        for flat in np.argsort(ratios[:, columns], axis=None)[-2 * count :].tolist():
            leaving, entering = flat // len(columns), int(columns[flat % len(columns)])
            other = tuple(sorted((*subset[:leaving], entering, *subset[leaving + 1 :])))
            if ratios[leaving, entering] > 1e-9 and other not in seen:
                seen.add(other)
                heapq.heappush(queue, (rank - math.log(ratios[leaving, entering]), other))
