"""The bottlenecks of a chain: cuts that shut a fermion in, and rare slow bonds that set its D in the end.

Each function takes one side of the start, whose terms have the shape (times, sites, realizations).
"""

import math

import numpy as np

from otocdash.systems.terms import TERMS

Terms = dict[str, np.ndarray]
WEAKEST = (0.02, 0.002)  # shares of the bonds. A tail that goes on for ever looks alike in both
RARE = 30  # sites. Slow bonds that lie closer are met before any D is given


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
        return np.ravel((detuning + np.median(detuning) + np.median(coupling)) / coupling)


def slow_link_spacing(terms: Terms) -> float:
    """The distance between the slowest bonds, which together take a third of the time to cross the chain.

    Infinite if the mean time is, that is if Hill's estimate of its tail's index is below 1. It is 0 if none stand out.
    """
    waits = np.sort(_waits(terms, slice(None)))[::-1]
    if not np.isfinite(waits.sum()):
        return 0.0
    slowest = np.searchsorted(waits.cumsum(), waits.sum() / 3) + 1
    if len(waits) < RARE * slowest:
        return 0.0
    if len(terms["z"]) > 1:  # a bond that was slow by chance at some times is ordinary at the others
        some, others = (_waits(terms, slice(first, None, 2)) for first in range(2))
        if np.mean(others > np.median(others[np.argsort(some)[-max(slowest, 16) :]])) > 0.1:
            return 0.0
    counts = [math.floor(share * len(waits)) for share in WEAKEST]
    if min(counts) >= 8 and all(np.log(waits[:count] / waits[count]).mean() > 1 for count in counts):
        return math.inf
    return float(len(waits) / slowest) if slowest > 2 * terms["z"].shape[2] else 0.0  # a defect or two change no D
