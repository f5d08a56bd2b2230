"""The propagator u in panels of 16 columns, and the product u ← u_step · u.

Columns evolve independently, and each has spread over a limited run of rows. Panel p keeps only the
rows spans[p, 0]…spans[p, 1] − 1, the first of them at values[p · pitch], 16 numbers to a row.
"""

import numpy as np

from otocdash.engines.fermions.evolution.steps import PADDING
from otocdash.numerics.compiled import helper, kernel
from otocdash.numerics.lanes import LANES, aligned, exceeds, load, partner, splat, store, tile

NEGLIGIBLE = 1e-18  # amplitudes below this are dropped from the ends of a panel and of a step's band


def identity(panels: int) -> tuple[np.ndarray, np.ndarray]:
    """(values, spans) of u = I."""
    starts = LANES * np.arange(panels, dtype=np.int64)
    return np.tile(np.eye(LANES).ravel(), panels), np.stack([starts, starts + LANES], axis=1)


@helper
def _with_room(values: np.ndarray, spans: np.ndarray, growth: int, part: tuple[int, int]) -> np.ndarray:
    """`values`, moved to a larger array if a panel of `part` might outgrow it by gaining `growth` rows."""
    panels = spans.shape[0]
    pitch, needed = values.size // panels, 0
    for p in range(part[0], part[1]):
        needed = max(needed, min(spans[p, 1] - spans[p, 0] + growth, panels * LANES))
    if needed * LANES <= pitch:
        return values
    new_pitch = (min(needed * 3 // 2, panels * LANES) + 1) * LANES
    larger = aligned(panels * new_pitch)
    for p in range(panels):
        for at in range(0, (spans[p, 1] - spans[p, 0]) * LANES, LANES):
            store(larger, p * new_pitch + at, load(values, p * pitch + at))
    return larger


@helper
def _live_diagonals(diagonals: np.ndarray, margin: int) -> np.ndarray:
    """For each block of a step's rows, the lowest and highest diagonal that matter."""
    pitch = (2 * margin + 1) * LANES
    live = np.empty((diagonals.size // pitch, 2), dtype=np.int64)
    for block in range(live.shape[0]):
        centre = block * pitch + margin * LANES
        low, high = PADDING - margin, margin - PADDING
        while low < 0 and not exceeds(load(diagonals, centre + low * LANES), NEGLIGIBLE):
            low += 1
        while high > 0 and not exceeds(load(diagonals, centre + high * LANES), NEGLIGIBLE):
            high -= 1
        live[block, 0], live[block, 1] = low, high
    return live


@helper
def apply_step(
    values: np.ndarray,
    spans: np.ndarray,
    diagonals: np.ndarray,
    margin: int,
    begin: int,
    end: int,
    stride: int,
    part: tuple[int, int],
) -> np.ndarray:
    """Multiply the panels range(*part) by a step on the modes begin…end − 1, both multiples of 8.

    Returns `values`, perhaps moved.
    """
    height = 4 * stride
    values = _with_room(values, spans, 2 * (margin + height), part)
    live = _live_diagonals(diagonals, margin)
    pitch = values.size // spans.shape[0]
    product = aligned(pitch)
    zero = splat(0.0)
    for p in range(part[0], part[1]):
        low, high = spans[p, 0], spans[p, 1]
        if high <= begin or low >= end:
            continue
        old = p * pitch - low * LANES
        top = max(begin, (low - margin + PADDING) // height * height)
        bottom = min(end, high + margin - PADDING)
        bottom += -bottom % height
        first, last = min(low, top), max(high, bottom)
        new = -first * LANES
        for row in range(low, top):
            store(product, new + row * LANES, load(values, old + row * LANES))
        for row in range(bottom, high):
            store(product, new + row * LANES, load(values, old + row * LANES))
        for row in range(top, bottom, height):
            index = (row - begin) // 2 if stride == 2 else row - begin
            block, lane = index // LANES, index % LANES
            start = max(low, begin, row + live[block, 0])
            count = min(high, end, row + 3 * stride + live[block, 1] + 1) - start
            at = (block * (2 * margin + 1) + margin + start - row) * LANES + lane
            sums = tile(diagonals, at, 1 - stride * LANES, values, old + start * LANES, count, (zero, zero, zero, zero))
            at, gap = new + row * LANES, stride * LANES
            store(product, at, sums[0])
            store(product, at + gap, sums[1])
            store(product, at + 2 * gap, sums[2])
            store(product, at + 3 * gap, sums[3])
        while _site_is_empty(product, new + first * LANES, stride):
            first += 2
        while _site_is_empty(product, new + (last - 2) * LANES, stride):
            last -= 2
        spans[p, 0], spans[p, 1] = first, last
        old = p * pitch - first * LANES
        for at in range(first * LANES, last * LANES, 2 * LANES):
            x = load(product, new + at)
            store(values, old + at, x)
            store(values, old + at + LANES, partner(x) if stride == 2 else load(product, new + at + LANES))
    return values


@helper
def _site_is_empty(rows: np.ndarray, at: int, stride: int) -> bool:
    if exceeds(load(rows, at), NEGLIGIBLE):
        return False
    return stride == 2 or not exceeds(load(rows, at + LANES), NEGLIGIBLE)


@kernel
def dense_block(values: np.ndarray, spans: np.ndarray, rows: np.ndarray, begin: int, end: int) -> np.ndarray:
    """u[rows, begin:end] as an ordinary array."""
    block = np.zeros((rows.size, end - begin))
    pitch = values.size // spans.shape[0]
    for p in range(begin // LANES, -(-end // LANES)):
        for i in range(rows.size):
            if spans[p, 0] <= rows[i] < spans[p, 1]:
                at = p * pitch + (rows[i] - spans[p, 0] - p) * LANES
                for column in range(max(begin, p * LANES), min(end, (p + 1) * LANES)):
                    block[i, column - begin] = values[at + column]
    return block
