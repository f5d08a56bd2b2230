"""The bottlenecks of a chain: cuts that shut a fermion in, and rare slow bonds that set its D in the end.

All of it is read from one side of the start, whose terms have the shape (times, sites, realizations).
"""

import math
from functools import cached_property

import numpy as np

from otocdash.systems.terms import TERMS

Terms = dict[str, np.ndarray]
WEAKEST = (0.02, 0.002)  # shares of the bonds. A tail that goes on for ever looks alike in both
RARE = 30  # sites. Slow bonds that lie closer are met before any D is given
DEFECTS = 2  # bonds, as on both sides of one impurity
SPACINGS = tuple(32 * 2**rung for rung in range(10))  # sites
SLIGHT = 0.02  # of the time to cross the chain


def _couplings(terms: Terms, times: slice) -> np.ndarray:
    return np.array([terms[name][times].any(axis=0) for name in TERMS])


def open_sites(terms: Terms, start: int) -> np.ndarray | None:
    """For each realization, how far the couplings lead from `start`, the index 0 or −1. None if any is not cut."""
    z, xx, yy, xy, yx = couplings = _couplings(terms, slice(None))
    if ((xx & yy) | (xy & yx))[:-1].all() or (z.all() and (xx | yy | xy | yx)[:-1].all()):
        return None
    if len(terms["z"]) > 1 and (couplings != _couplings(terms, slice(None, None, 2))).any():
        return None  # bonds that come and go: one that was never seen may have been missed
    from scipy.sparse import coo_array, csgraph  # slow to import, and few chains get this far

    first, second = modes = np.arange(2 * z.size).reshape(2, *z.shape)
    bonds = (second, first, xx), (first, second, yy), (second, second, xy), (first, first, yx)
    edges = np.hstack([[first[z], second[z]], *([a[:-1][on[:-1]], b[1:][on[:-1]]] for a, b, on in bonds)])
    graph = coo_array((np.ones(edges.shape[1]), tuple(edges)), shape=(modes.size, modes.size))
    pieces = csgraph.connected_components(graph, directed=False)[1][modes]
    reached = np.isin(pieces, pieces[:, start]).any(axis=0).sum(axis=0)
    return reached - 1 if reached.max() < len(z) else None


def _waits(terms: Terms, times: slice) -> np.ndarray:
    """How long a hop across each bond takes under noise, up to a factor: (detuning / coupling)²."""
    coupling = sum(np.mean(terms[name][times, :-1] ** 2, axis=0) for name in TERMS[1:])
    if [name for name in TERMS[1:] if terms[name].any()] in (["xx"], ["yy"]):  # only the field leads through a site
        coupling = np.minimum(coupling, np.mean(terms["z"][times, :-1] ** 2, axis=0))
    detuning = np.mean(np.diff(np.abs(terms["z"][times]), axis=1) ** 2, axis=0)
    with np.errstate(all="ignore"):
        return (detuning + np.median(detuning) + np.median(coupling)) / coupling


class SlowBonds:
    """The times that the bonds take to cross under noise. The slowest place or two are defects, and change no D."""

    def __init__(self, terms: Terms) -> None:
        waits = _waits(terms, slice(None))
        self._terms, self._kept = terms, np.argsort(waits.max(axis=1))[:-DEFECTS]
        self._waits = np.sort(waits[self._kept], axis=None)[::-1]
        self._total = self._waits.sum() if np.isfinite(waits.sum()) else math.nan

    @cached_property
    def _retimed(self) -> np.ndarray:
        """The waits at half of the times, ordered from fast to slow by the other half."""
        some, others = (_waits(self._terms, slice(first, None, 2))[self._kept].ravel() for first in range(2))
        return others[np.argsort(some)]

    def _stay_slow(self, count: int) -> bool:
        """A bond that was slow by chance at some times is ordinary at the others."""
        if len(self._terms["z"]) == 1:
            return True
        return bool(np.mean(self._retimed > np.median(self._retimed[-count:])) <= 0.1)

    def spacing(self) -> float:
        """The distance between the slowest bonds, which together take a third of the time to cross the chain.

        Infinite if the mean time is, that is if Hill's estimate of its tail's index is below 1. 0 if none stand out.
        """
        waits = self._waits
        slowest = int(np.searchsorted(waits.cumsum(), self._total / 3)) + 1
        if not self._total > 0 or len(waits) < RARE * slowest or not self._stay_slow(max(slowest, 16)):
            return 0.0
        counts = [math.floor(share * len(waits)) for share in WEAKEST]
        if min(counts) >= 8 and all(np.log(waits[:count] / waits[count]).mean() > 1 for count in counts):
            return math.inf
        return len(waits) / slowest

    def delay(self, spacing: int) -> float:
        """The share of the time to cross the chain that is added by bonds rarer than one in `spacing`."""
        count = len(self._waits) // spacing
        if not (count and self._total > 0):
            return 0.0
        excess = np.cumsum(self._waits[:count] - self._waits[count])
        slowest = int(np.searchsorted(excess, 0.9 * excess[-1])) + 1
        return excess[-1] / self._total if excess[-1] > SLIGHT * self._total and self._stay_slow(slowest) else 0.0
