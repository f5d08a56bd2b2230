"""Sixty-four Pauli strings at once: bit i of a site's words x and z is sample i's letter there.

X is (1, 0), Y is (1, 1) and Z is (0, 1). A Haar matchgate keeps how many of its four modes a string holds, and draws
which. An even permutation of the modes does the same, and takes only two random bits and one random trit.
"""

from typing import Any

import numpy as np

from otocdash.numerics.compiled import helper, kernel

WORD = 64
Word = Any  # an unsigned integer of 64 bits
ALL, NONE, ONE = np.uint64(2**64 - 1), np.uint64(0), np.uint64(1)
_GOLDEN, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ODD_BITS, _ODD_PAIRS, _ODD_FOURS, _BYTES = (np.uint64(0x0101010101010101 * byte) for byte in (0x55, 0x33, 0x0F, 1))


@helper
def _draw(state: Word) -> tuple[Word, Word]:
    """SplitMix64: the next state, and 64 random bits."""
    state += _GOLDEN
    bits = (state ^ state >> np.uint64(30)) * _FIRST
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND
    return state, bits ^ bits >> np.uint64(31)


@helper
def _with_chance(state: Word, chance: float, lanes: Word) -> tuple[Word, Word]:
    """Each of `lanes` with this chance. A lane's random number is compared digit by digit, until all are decided."""
    chosen = lanes if chance >= 1 else NONE
    while lanes != NONE and 0 < chance < 1:
        state, bits = _draw(state)
        chance *= 2
        if chance >= 1:
            chance, chosen = chance - 1, chosen | lanes & ~bits
            lanes &= bits
        else:
            lanes &= ~bits
    return state, chosen


@helper
def _swapped(first: Word, second: Word, lanes: Word) -> tuple[Word, Word]:
    gap = (first ^ second) & lanes
    return first ^ gap, second ^ gap


@helper
def _ones(word: Word) -> Word:
    word -= word >> ONE & _ODD_BITS
    word = (word & _ODD_PAIRS) + (word >> np.uint64(2) & _ODD_PAIRS)
    return (word + (word >> np.uint64(4)) & _ODD_FOURS) * _BYTES >> np.uint64(56)


@helper
def _gate(x1: Word, z1: Word, x2: Word, z2: Word, state: Word, swap: float, generic: float) -> tuple[Word, ...]:
    busy = x1 | z1 | x2 | z2
    state, fresh = _with_chance(state, generic, busy)
    matched = busy & ~fresh
    if matched != NONE:
        state, crossed = _with_chance(state, swap, matched)  # the SWAP comes last, and so acts on B first
        (x1, x2), (z1, z2) = _swapped(x1, x2, crossed), _swapped(z1, z2, crossed)
        a, b, c, d = x1 ^ z1 ^ x2, z1 ^ x2, x2 ^ z2, z2
        once, twice = NONE, NONE
        while matched != NONE:
            state, first = _draw(state)
            state, second = _draw(state)
            once, twice = once | matched & first & ~second, twice | matched & second & ~first
            matched &= first & second
        a, b = _swapped(a, b, once)
        a, c = _swapped(a, c, once | twice)
        a, b = _swapped(a, b, twice)
        state, first = _draw(state)
        state, second = _draw(state)
        (a, b), (c, d) = _swapped(a, b, first), _swapped(c, d, first)
        (a, c), (b, d) = _swapped(a, c, second), _swapped(b, d, second)
        x1, z1, x2, z2 = a ^ b, b ^ c ^ d, c ^ d, d
    while fresh != NONE:  # any pair of letters but II
        state, a = _draw(state)
        state, b = _draw(state)
        state, c = _draw(state)
        state, d = _draw(state)
        x1, z1, x2, z2 = x1 ^ (x1 ^ a) & fresh, z1 ^ (z1 ^ b) & fresh, x2 ^ (x2 ^ c) & fresh, z2 ^ (z2 ^ d) & fresh
        fresh &= ~(a | b | c | d)
    return x1, z1, x2, z2, state


@kernel
def apply_layers(
    x: np.ndarray, z: np.ndarray, span: np.ndarray, stream: np.ndarray, parity: int, layers: int,
    chances: tuple[float, float], lanes: Word, counts: np.ndarray,
) -> None:  # fmt: skip
    """The first layer's gates begin at the indices of this parity. `span` holds the range that is not the identity.

    After each layer whose gates begin at the parity of `span[2]`, the next row of `counts` (rows, sites, 3), if it has
    one, gains how many of `lanes` anticommute with X, with Y and with Z.
    """
    state, row, (swap, generic) = stream[0], 0, chances
    for layer in range(parity, parity + layers):
        start = max(span[0] - 1, 0)
        for s in range(start + (start + layer) % 2, min(span[1], x.size - 1), 2):
            x[s], z[s], x[s + 1], z[s + 1], state = _gate(x[s], z[s], x[s + 1], z[s + 1], state, swap, generic)
        low, high = start, min(span[1] + 1, x.size)
        while not x[low] | z[low]:
            low += 1
        while not x[high - 1] | z[high - 1]:
            high -= 1
        span[0], span[1] = low, high
        if row < counts.shape[0] and layer % 2 == span[2]:
            for s in range(low, high):
                counts[row, s, 0] += _ones(z[s] & lanes)
                counts[row, s, 1] += _ones((x[s] ^ z[s]) & lanes)
                counts[row, s, 2] += _ones(x[s] & lanes)
            row += 1
    stream[0] = state
