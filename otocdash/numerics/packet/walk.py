"""Kernels that advance two columns of u, for eight realizations at once.

A mode's 16 lanes hold the first column of each realization, then the second. With number conservation a site
needs one vector, the real and imaginary parts of ψ. Coefficients have 8 lanes, which serve both halves.
"""

import numpy as np

from otocdash.numerics.compiled import helper, inlined, kernel
from otocdash.numerics.lanes import (
    LANES,
    aligned,
    exceeds,
    joined,
    load,
    load_twice,
    multiply,
    multiply_add,
    negative,
    splat,
    store,
    times_i,
)

GROUP = LANES // 2
TILE = 44  # vectors
Terms = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # z, xx, yy, xy, yx; flat
Offsets = tuple[int, int, int, int, int]


@inlined
def _hop(
    state: np.ndarray, newer: np.ndarray, older: np.ndarray, hops: np.ndarray, begin: int, end: int, weight: float
) -> None:
    """older += weight·state + iT·newer, where `hops` holds T's diagonal and next bond for each site."""
    w, here, left, left_bond = splat(weight), times_i(load(newer, begin * LANES)), splat(0.0), splat(0.0)
    if begin:
        left, left_bond = times_i(load(newer, (begin - 1) * LANES)), load_twice(hops, begin * LANES - GROUP)
    for at in range(begin * LANES, end * LANES, LANES):
        right, bond = times_i(load(newer, at + LANES)), load_twice(hops, at + GROUP)
        total = multiply_add(left_bond, left, multiply_add(w, load(state, at), load(older, at)))
        store(older, at, multiply_add(bond, right, multiply_add(load_twice(hops, at), here, total)))
        left, here, left_bond = here, right, bond


@inlined
def _hop_and_pair(
    state: np.ndarray, newer: np.ndarray, older: np.ndarray, terms: Terms, at: Offsets, begin: int, end: int,
    weight: float, scale: float,
) -> None:  # fmt: skip
    """older += weight·state + scale·(h/2)·newer with all five terms, on the modes x and y of each site."""
    w, factor, left_x, left_y = splat(weight), splat(scale), splat(0.0), splat(0.0)
    first = max(0, begin - 1)  # the site before the range only passes its share on
    x, y = load(newer, 2 * first * LANES), load(newer, (2 * first + 1) * LANES)
    for s in range(first, end):
        mode, site = 2 * s * LANES, s * GROUP
        next_x, next_y = load(newer, mode + 2 * LANES), load(newer, mode + 3 * LANES)
        z, xx, yy = (
            load_twice(terms[0], at[0] + site),
            load_twice(terms[1], at[1] + site),
            load_twice(terms[2], at[2] + site),
        )
        xy, yx = load_twice(terms[3], at[3] + site), load_twice(terms[4], at[4] + site)
        new_x = multiply_add(yx, next_x, multiply_add(yy, next_y, multiply_add(negative(z), y, left_x)))
        new_y = multiply_add(negative(xy), next_y, multiply_add(negative(xx), next_x, multiply_add(z, x, left_y)))
        if s >= begin:
            for place, new in ((mode, new_x), (mode + LANES, new_y)):
                store(older, place, multiply_add(factor, new, multiply_add(w, load(state, place), load(older, place))))
        left_x, left_y = multiply_add(xx, y, multiply(negative(yx), x)), multiply_add(xy, y, multiply(negative(yy), x))
        x, y = next_x, next_y


@helper
def _trim(state: np.ndarray, begin: int, end: int, floor: float) -> tuple[int, int]:
    """Zero the vectors at each end that lie below `floor`, and return the range of the rest."""
    while not exceeds(load(state, begin * LANES), floor):
        store(state, begin * LANES, splat(0.0))
        begin += 1
    while not exceeds(load(state, (end - 1) * LANES), floor):
        end -= 1
        store(state, end * LANES, splat(0.0))
    return begin, end


@kernel
def hamiltonian_steps(
    state: np.ndarray, modes: int, span: np.ndarray, walls: tuple[bool, bool], terms: Terms, steps: int,
    weights: np.ndarray, scale: float, band: int, floor: float,
) -> int:  # fmt: skip
    """Apply exp(h) by Clenshaw's recurrence until `steps` are done or the packet nears an open end; returns how many.

    `span` is the range of occupied sites, and is kept up to date. Each term has one row, or one for each step.
    """
    pitch = modes * LANES
    sites = state.size // pitch
    even, odd = aligned(state.size + pitch), aligned(state.size + pitch)  # the last two terms
    hops, halved = aligned(sites * LANES), aligned(sites * LANES)  # scaled for the series, and for its last term
    row, count = sites * GROUP, weights.size
    for step in range(steps):
        begin, end = span[0] - band, span[1] + band
        if (begin < 0 and not walls[0]) or (end > sites and not walls[1]):
            return step
        begin, end = max(0, begin), min(sites, end)
        for place in range(max(0, begin - 1) * pitch, (end + 1) * pitch, LANES):
            store(even, place, splat(0.0))
            store(odd, place, splat(0.0))
        start = step * row
        at = (
            start % terms[0].size,
            start % terms[1].size,
            start % terms[2].size,
            start % terms[3].size,
            start % terms[4].size,
        )
        for site in range(max(0, begin - 1), end if modes == 1 else 0):
            both = joined(
                load_twice(terms[0], at[0] + site * GROUP), negative(load_twice(terms[1], at[1] + site * GROUP))
            )
            store(hops, site * LANES, multiply(splat(scale), both))
            store(halved, site * LANES, multiply(splat(scale / 2), both))
        # A tile goes through every term, each one site behind the last, and so stays in the fastest cache.
        for tile in range(begin, end + count, TILE // modes):
            for done in range(max(0, tile - end + 1), min(count, tile + TILE // modes - begin)):
                low, high = max(begin, tile - done), min(end, tile + TILE // modes - done)
                source, target = (even, odd) if done % 2 else (odd, even)
                weight, factor = weights[count - 1 - done], scale if done < count - 1 else scale / 2
                if modes == 1:
                    _hop(state, source, target, hops if done < count - 1 else halved, low, high, weight)
                else:
                    _hop_and_pair(state, source, target, terms, at, low, high, weight, factor)
        for place in range(begin * pitch, end * pitch, LANES):
            store(state, place, load(even if count % 2 else odd, place))
        begin, end = _trim(state, begin * modes, end * modes, floor)
        span[0], span[1] = begin // modes, -(-end // modes)
    return steps


@kernel
def gate_layers(
    state: np.ndarray, span: np.ndarray, starts: np.ndarray, sites: np.ndarray, blocks: np.ndarray, flips: np.ndarray,
    floor: float,
) -> None:  # fmt: skip
    """Apply layers of gates at rising `sites`, with `blocks` flat from (gates, 4, 4, 8)."""
    for layer in range(starts.size - 1):
        begin, end = span[0], span[1]
        for gate in range(starts[layer], starts[layer + 1]):
            site = sites[gate]
            if site + 1 < span[0] or site >= span[1]:
                continue
            begin, end, place = min(begin, site), max(end, site + 2), 2 * site * LANES
            old = (
                load(state, place),
                load(state, place + LANES),
                load(state, place + 2 * LANES),
                load(state, place + 3 * LANES),
            )
            for r in range(4):
                total, at = splat(0.0), (16 * gate + 4 * r) * GROUP
                for value in old:
                    total = multiply_add(load_twice(blocks, at), value, total)
                    at += GROUP
                store(state, place + r * LANES, total)
            if flips[gate]:
                for later in range(place + 4 * LANES, 2 * span[1] * LANES, LANES):
                    store(state, later, negative(load(state, later)))
        begin, end = _trim(state, 2 * begin, 2 * end, floor)
        span[0], span[1] = begin // 2, -(-end // 2)
