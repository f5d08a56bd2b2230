"""F = ⟨B A B A⟩ in a Gaussian state for every single-site probe A, from one skew elimination.

B turns the modes into S·c, and D = S − I is small outside the cone. Each mode has the slots (D·c, c), and F is the
Pfaffian of their contractions K over the probe's modes. The modes of X and Y probes are nested, so F is a running
product of pivots. Each pivot is held less its 1, which keeps the relative accuracy of 1 − F in the tails.
"""

import numpy as np

from otocdash.engines.fermions.linalg.pfaffian import pfaffian
from otocdash.numerics.compiled import helper, inlined, kernel
from otocdash.numerics.lanes import LANES, aligned, exceeds, load, multiply, multiply_add, splat, store, tile

GROWTH = 300.0  # entries above this would cost more than five digits
GOOD_PIVOT = 0.05  # of the largest entry in its two rows


def contractions(d: np.ndarray, dg: np.ndarray, dgd: np.ndarray, g: np.ndarray) -> np.ndarray:
    """K from D, DΓ, DΓD and Γ, each taken on the probe's modes."""
    k = np.empty((2 * len(d), 2 * len(d)), dtype=complex)
    k[0::2, 0::2], k[0::2, 1::2], k[1::2, 1::2] = 1j * dgd, np.eye(len(d)) + d + 1j * dg, 1j * g
    k[1::2, 0::2] = -k[0::2, 1::2].T
    return k


@inlined
def _at(pitch: int, row: int, slot: int) -> int:
    return (slot >> 4) * pitch + row * LANES + (slot & 15)


@helper
def _reduce_rows(planes: np.ndarray, pitch: int, mode: int, factors: np.ndarray) -> None:
    """Take all earlier modes out of this one's rows, as one real matrix product."""
    for row in range(0, 4 * mode, 4):
        for side in range(2):
            at, to = _at(pitch, row, 2 * mode + side), row * LANES + 2 * side
            y_re, y_im, x_re, x_im = planes[at], planes[at + LANES], planes[at + 2 * LANES], planes[at + 3 * LANES]
            factors[to], factors[to + 1] = x_re, x_im
            factors[to + LANES], factors[to + LANES + 1] = -x_im, x_re
            factors[to + 2 * LANES], factors[to + 2 * LANES + 1] = -y_re, -y_im
            factors[to + 3 * LANES], factors[to + 3 * LANES + 1] = y_im, -y_re
    for start in range(2 * mode // LANES * pitch, planes.size, pitch):
        at = start + 4 * mode * LANES
        own = load(planes, at), load(planes, at + LANES), load(planes, at + 2 * LANES), load(planes, at + 3 * LANES)
        sums = tile(factors, 0, 1, planes, start, 4 * mode, own)
        store(planes, at, sums[0])
        store(planes, at + LANES, sums[1])
        store(planes, at + 2 * LANES, sums[2])
        store(planes, at + 3 * LANES, sums[3])


@helper
def _divide_rows(planes: np.ndarray, pitch: int, mode: int, pivot: complex) -> bool:
    """Divide the mode's first row by its pivot. False if that is not safe."""
    if abs(pivot) < 1e-8:
        return False
    for slot in range(2 * mode // LANES * LANES, 2 * mode + 2):
        for row in range(4 * mode, 4 * mode + 4):
            planes[_at(pitch, row, slot)] = 0
    inverse = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
    re, im, minus_im = splat(inverse.real), splat(inverse.imag), splat(-inverse.imag)
    for at in range(2 * mode // LANES * pitch + 4 * mode * LANES, planes.size, pitch):
        x, y = load(planes, at), load(planes, at + LANES)
        store(planes, at, multiply_add(x, re, multiply(y, minus_im)))
        store(planes, at + LANES, multiply_add(x, im, multiply(y, re)))
        for row in range(4):
            if exceeds(load(planes, at + row * LANES), GROWTH):
                return False
    return True


@inlined
def _entry(planes: np.ndarray, pitch: int, row_slot: int, slot: int) -> complex:
    at = _at(pitch, 2 * row_slot, slot)
    return complex(planes[at], planes[at + LANES])


@kernel
def eliminate(d: np.ndarray, dg: np.ndarray, dgd: np.ndarray, g: np.ndarray, out: np.ndarray) -> int:
    """Put C into `out` (sites, 3), for the probe that ends in a site's first mode, in its second, and for Z.

    There is no pivoting. Returns for how many sites that was safe; Z is right on all.
    """
    modes = d.shape[0]
    for x in range(0, modes, 2):
        y = x + 1
        first, second = complex(d[x, x], dg[x, x]), complex(d[y, y], dg[y, y])
        crossed = dgd[x, y] * g[x, y] - complex(d[x, y], dg[x, y]) * complex(d[y, x], dg[y, x])
        out[x // 2, 2] = -(first + second + first * second + crossed).real / 2
    # Panels of 16 slots. Each mode has four rows in each: the real and imaginary parts of its two slots.
    pitch, panels = 4 * modes * LANES, -(-2 * modes // LANES)
    planes, factors, excess = aligned(panels * pitch), aligned(pitch), 0j  # excess is F − 1 for the whole sites so far
    running = excess
    for a in range(modes):
        for b in range(2 * a // LANES * LANES // 2, panels * LANES // 2):
            at = _at(pitch, 4 * a, 2 * b)
            planes[at] = planes[at + 2 * LANES + 1] = 0
            if a <= b < modes:
                planes[at + 1], planes[at + LANES], planes[at + LANES + 1] = d[a, b], dgd[a, b], dg[a, b]
                planes[at + 2 * LANES], planes[at + 3 * LANES] = -d[a, b], -dg[b, a]
                planes[at + 3 * LANES + 1] = g[a, b]
            else:
                planes[at + 1] = planes[at + LANES] = planes[at + LANES + 1] = 0
                planes[at + 2 * LANES] = planes[at + 3 * LANES] = planes[at + 3 * LANES + 1] = 0
        _reduce_rows(planes, pitch, a, factors)
        p, q = 2 * a, 2 * a + 1
        step = alone = _entry(planes, pitch, p, q)
        if a % 2:  # this probe leaves out the site's first mode
            alone -= _entry(planes, pitch, p - 1, p) * _entry(planes, pitch, p - 2, q)
            alone += _entry(planes, pitch, p - 2, p) * _entry(planes, pitch, p - 1, q)
        else:
            excess = running
        out[a // 2, a % 2] = -(excess + alone + excess * alone).real / 2
        running += step + running * step
        if a + 1 < modes and not _divide_rows(planes, pitch, a, 1 + step):
            return a // 2
    return modes // 2


@helper
def _take_out(k: np.ndarray, p: int, q: int, others: np.ndarray) -> None:
    """`others` rise, and only the upper triangle is kept."""
    first, second = np.empty(others.size, np.complex128), np.empty(others.size, np.complex128)
    for i in range(others.size):
        slot = others[i]
        first[i] = (k[p, slot] if p < slot else -k[slot, p]) / k[p, q]
        second[i] = k[q, slot] if q < slot else -k[slot, q]
    for i in range(others.size):
        if first[i] != 0 or second[i] != 0:
            row = k[others[i]]
            for j in range(i + 1, others.size):
                row[others[j]] += second[i] * first[j] - first[i] * second[j]


@kernel
def eliminate_pivoted(k: np.ndarray, start: int, out: np.ndarray) -> None:
    """`eliminate` for the sites from `start` on, safe at any angles. A slot with no good pivot waits for a partner."""
    slots, waiting, weight = np.arange(k.shape[0]), 0, 1 + 0j  # the first `waiting` of the slots belong to past sites
    left = k.shape[0]
    for site in range(k.shape[0] // 4):
        for side in range(2 if site >= start else 0):
            block = np.zeros((waiting + 2, waiting + 2), np.complex128)
            for j in range(waiting + 2):
                for i in range(j):
                    block[i, j] = k[slots[i + 2 * side * (i >= waiting)], slots[j + 2 * side * (j >= waiting)]]
            out[site, side] = (1 - (weight * pfaffian(block)).real) / 2
        waiting += 4
        while waiting:
            best, p, q = 0.0, 0, 1
            for i in range(waiting):
                for j in range(i + 1, waiting):
                    if abs(k[slots[i], slots[j]]) > best:
                        best, p, q = abs(k[slots[i], slots[j]]), i, j
            largest = 1e-200
            for j in range(waiting, left):
                largest = max(largest, abs(k[slots[p], slots[j]]), abs(k[slots[q], slots[j]]))
            if best < GOOD_PIVOT * largest:
                break
            first, second = slots[p], slots[q]
            weight *= k[first, second] if (q - p) % 2 else -k[first, second]
            waiting, left = waiting - 2, left - 2
            for i in range(p, left):
                slots[i] = slots[i + 1 + (i + 1 >= q)]
            _take_out(k, first, second, slots[:left])
