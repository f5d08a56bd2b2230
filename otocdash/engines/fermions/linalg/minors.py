"""The matrix M_s at every site, from the minors of S = I − E with E = 2RᵀR.

With L the modes that lie further out than site s, and (a, b) the site's outer and inner mode,

    M_xx = ½(1 − det S[L + a, L + a])      M_xy = ∓½ det S[L + a, L + b]
    M_yy = ½(1 − det S[L + b, L + b])      M_zz = ½(1 − det S[(a, b), (a, b)])

so one elimination from each end of the chain gives every site. On each side R is whichever of u[α, :]
and its complement is small out there. We carry E and 1 − det, never S and det alone, which keeps the
tails' relative accuracy. Rows of `out` are sites, and its columns (xx, yy, zz, xy).
"""

import numpy as np

from otocdash.engines.fermions.linalg.givens import minors_by_rotation
from otocdash.numerics.compiled import helper
from otocdash.numerics.lanes import (
    LANES,
    absolute,
    aligned,
    load,
    multiply,
    multiply_add,
    partner,
    reverse,
    splat,
    splat_from,
    store,
    tile,
)

# Elimination's error is about 1e-16 times its growth; past this, rotations take over.
GROWTH_LIMIT = 5e4


@helper
def outermost_panel(spans: np.ndarray, runs: np.ndarray, inner: int, direction: int) -> int:
    """The first panel that holds any row of `runs`, walking from the chain's end to panel `inner`."""
    p = 0 if direction == 1 else spans.shape[0] - 1
    while p != inner:
        for run in range(runs.shape[0]):
            if max(spans[p, 0], runs[run, 0]) < min(spans[p, 1], runs[run, 1]):
                return p
        p += direction
    return p


@helper
def blank_gram(size: int) -> np.ndarray:
    panels = -(-size // LANES)
    return aligned(panels * (panels * LANES + 1) * LANES)


@helper
def fill_gram(
    gram: np.ndarray,
    values: np.ndarray,
    spans: np.ndarray,
    runs: np.ndarray,
    outer: int,
    direction: int,
    size: int,
    part: tuple[int, int],
) -> None:
    """The upper triangle of E on `size` modes, counted inward from panel `outer`, as [panel, row, lane].

    One call does the rows of the panels range(*part).

    A run is (first row, end row, stride). Whole sites of a number-conserving u have stride 2: they
    give a part of E whose odd rows follow from its even ones.
    """
    panels, pitch = -(-size // LANES), values.size // spans.shape[0]
    zero, two = splat(0.0), splat(2.0)
    corner = 0 if direction == 1 else LANES - 1
    for p in range(part[0], part[1]):
        left, rows = outer + direction * p, min(LANES, size - p * LANES)
        for q in range(p, panels):
            right = outer + direction * q
            out = (q * (panels * LANES + 1) + p * LANES) * LANES
            for row in range(LANES):
                store(gram, out + row * LANES, zero)
            for run in range(runs.shape[0]):
                start = max(spans[left, 0], spans[right, 0], runs[run, 0])
                count = min(spans[left, 1], spans[right, 1], runs[run, 1]) - start
                if count <= 0:
                    continue
                stride = runs[run, 2]
                a = left * pitch + (start - spans[left, 0]) * LANES + corner
                b = right * pitch + (start - spans[right, 0]) * LANES
                for row in range(0, rows, 4 * stride):
                    sums = tile(
                        values, a + direction * row, direction * stride, values, b, count, (zero, zero, zero, zero)
                    )
                    at = out + row * LANES
                    for found in sums:
                        part = found if direction == 1 else reverse(found)
                        store(gram, at, multiply_add(two, part, load(gram, at)))
                        if stride == 2:
                            store(gram, at + LANES, multiply_add(two, partner(part), load(gram, at + LANES)))
                        at += stride * LANES


@helper
def eliminate(gram: np.ndarray, size: int, found: np.ndarray, inverse: np.ndarray, part: tuple[int, int]) -> int:
    """Blocked LDLᵀ of I − E, in place. Fills (xx, yy, xy) of `found`, and returns for how many sites it could.

    One call does the rows of the panels range(*part), and returns all sites unless it fails among them.
    `inverse`, of size + 2 numbers, carries the pivots' inverses, then det and 1 − det, to the next call.
    """
    panels = -(-size // LANES)
    pitch = (panels * LANES + 1) * LANES
    scaled, growth = aligned(pitch), aligned(LANES)
    det, deficit = (inverse[size], inverse[size + 1]) if part[0] else (1.0, 0.0)
    for top in range(part[0] * LANES, min(size, part[1] * LANES), 4):
        p, lane = top // LANES, top % LANES
        home = p * pitch
        if lane == 0:
            total = splat(0.0)
            for i in range(top):
                row = load(gram, home + i * LANES)
                ratio = multiply(row, splat_from(inverse, i))
                store(scaled, i * LANES, ratio)
                total = multiply_add(absolute(row), absolute(ratio), total)
            store(growth, 0, total)
        for q in range(p, panels):
            at = q * pitch + top * LANES
            rows = load(gram, at), load(gram, at + LANES), load(gram, at + 2 * LANES), load(gram, at + 3 * LANES)
            r0, r1, r2, r3 = tile(scaled, lane, 1, gram, q * pitch, top, rows)
            if q > p:
                k = top * LANES + lane
                r1 = multiply_add(splat_from(scaled, k + 1), r0, r1)
                r2 = multiply_add(splat_from(scaled, k + 2), r0, r2)
                r3 = multiply_add(splat_from(scaled, k + 3), r0, r3)
                r2 = multiply_add(splat_from(scaled, k + LANES + 2), r1, r2)
                r3 = multiply_add(splat_from(scaled, k + LANES + 3), r1, r3)
                r3 = multiply_add(splat_from(scaled, k + 2 * LANES + 3), r2, r3)
            store(gram, at, r0)
            store(gram, at + LANES, r1)
            store(gram, at + 2 * LANES, r2)
            store(gram, at + 3 * LANES, r3)
            if q > p:
                continue
            for i in range(top, min(top + 4, size)):
                here, column = home + i * LANES, i % LANES
                pivot = gram[here + column]
                if i % 2 == 0:
                    if not growth[column] + growth[column + 1] < GROWTH_LIMIT:
                        return i // 2
                    found[i // 2, 0] = (deficit + det * pivot) / 2
                    found[i // 2, 1] = (deficit + det * gram[here + LANES + column + 1]) / 2
                    found[i // 2, 3] = det * gram[here + column + 1] / 2
                elif not growth[column] < GROWTH_LIMIT:
                    return i // 2 + 1
                deficit += det * pivot
                det *= 1 - pivot
                inverse[i] = 1 / (1 - pivot)
                row = load(gram, here)
                ratio = multiply(row, splat_from(inverse, i))
                store(scaled, i * LANES, ratio)
                store(growth, 0, multiply_add(absolute(row), absolute(ratio), load(growth, 0)))
                for j in range(i + 1, top + 4):
                    factor = splat_from(scaled, i * LANES + j % LANES)
                    store(gram, home + j * LANES, multiply_add(factor, row, load(gram, home + j * LANES)))
    inverse[size], inverse[size + 1] = det, deficit
    return size // 2


@helper
def _entry(gram: np.ndarray, size: int, row: int, column: int) -> float:
    pitch = (-(-size // LANES) * LANES + 1) * LANES
    return gram[column // LANES * pitch + row * LANES + column % LANES]


@helper
def fill_zz(gram: np.ndarray, found: np.ndarray) -> None:
    size = 2 * found.shape[0]
    for a in range(0, size, 2):
        aa, bb, ab = _entry(gram, size, a, a), _entry(gram, size, a + 1, a + 1), _entry(gram, size, a, a + 1)
        found[a // 2, 2] = (aa + bb - aa * bb + ab * ab) / 2


@helper
def fill_matrix(gram: np.ndarray, matrix: np.ndarray, part: tuple[int, int]) -> None:
    """The rows range(*part) of S, from the diagonal on, and their mirror image."""
    size = matrix.shape[0]
    for row in range(part[0], part[1]):
        for column in range(row, size):
            matrix[row, column] = matrix[column, row] = (row == column) - _entry(gram, size, row, column)


@helper
def _by_elimination(
    values: np.ndarray, spans: np.ndarray, runs: np.ndarray, outer: int, direction: int, found: np.ndarray
) -> None:
    size = 2 * found.shape[0]
    gram, whole = blank_gram(size), (0, -(-size // LANES))
    fill_gram(gram, values, spans, runs, outer, direction, size, whole)
    fill_zz(gram, found)
    done = eliminate(gram, size, found, np.empty(size + 2), whole)
    if 2 * done < size:
        fill_gram(gram, values, spans, runs, outer, direction, size, whole)
        matrix = np.empty((size, size))
        fill_matrix(gram, matrix, (0, size))
        minors_by_rotation(matrix, done, found, (0, size // 2))


@helper
def _by_running_sums(
    values: np.ndarray, spans: np.ndarray, pair: np.ndarray, outer: int, direction: int, found: np.ndarray
) -> None:
    """The k×k form for an observable of two modes: det S[η, η] = det(I − 2A), with A = R_η R_ηᵀ."""
    pitch = values.size // spans.shape[0]
    pp = pq = qq = 0.0
    entries = np.empty((2, 2))
    for site in range(found.shape[0]):
        panel, lane = outer + direction * (2 * site // LANES), 2 * site % LANES
        for r in range(2):
            held = spans[panel, 0] <= pair[r] < spans[panel, 1]
            at = panel * pitch + (pair[r] - spans[panel, 0]) * LANES + (lane if direction == 1 else LANES - 1 - lane)
            entries[r, 0] = values[at] if held else 0.0
            entries[r, 1] = values[at + direction] if held else 0.0
        pa, pb, qa, qb = entries[0, 0], entries[0, 1], entries[1, 0], entries[1, 1]
        found[site, 0] = _half_deficit(pp + pa * pa, pq + pa * qa, qq + qa * qa)
        found[site, 1] = _half_deficit(pp + pb * pb, pq + pb * qb, qq + qb * qb)
        found[site, 2] = _half_deficit(pa * pa + pb * pb, pa * qa + pb * qb, qa * qa + qb * qb)
        found[site, 3] = pa * pb * (1 - 2 * qq) + qa * qb * (1 - 2 * pp) + 2 * pq * (pa * qb + qa * pb)
        pp, pq, qq = pp + pa * pa + pb * pb, pq + pa * qa + pb * qb, qq + qa * qa + qb * qb


@helper
def _half_deficit(pp: float, pq: float, qq: float) -> float:
    return pp + qq - 2 * (pp * qq - pq * pq)


@helper
def measure_side(
    values: np.ndarray,
    spans: np.ndarray,
    runs: np.ndarray,
    pair: np.ndarray,
    inner: int,
    direction: int,
    out: np.ndarray,
) -> None:
    """Fill `out` from one end of the chain (direction 1 is from the left) up to site `inner`.

    `pair` holds the observable's modes if it has just two, and is empty otherwise.
    """
    outer, start, found = blank_side(spans, runs, inner, direction)
    if pair.size:
        _by_running_sums(values, spans, pair, outer, direction, found)
    else:
        _by_elimination(values, spans, runs, outer, direction, found)
    write_side(found, start, direction, out)


@helper
def blank_side(spans: np.ndarray, runs: np.ndarray, inner: int, direction: int) -> tuple[int, int, np.ndarray]:
    """The outermost panel and site that matter, and room for the sites from there to `inner`."""
    outer = outermost_panel(spans, runs, 2 * inner // LANES, direction)
    start = outer * LANES // 2 + (0 if direction == 1 else LANES // 2 - 1)
    return outer, start, np.empty((direction * (inner - start) + 1, 4))


@helper
def write_side(found: np.ndarray, start: int, direction: int, out: np.ndarray) -> None:
    for i in range(found.shape[0]):
        site = start + direction * i
        if site < out.shape[0]:
            for component in range(3):
                out[site, component] = min(1.0, max(0.0, found[i, component]))
            out[site, 3] = direction * found[i, 3] + 0.0
