"""M_s, C in a state, and entropies, from blocks. Each C is a sum of squares, which keeps the faint tails."""

from itertools import combinations_with_replacement

import numpy as np

from otocdash.engines.exact.sectors import Blocks, Sectors, multiplied, overlap, whole
from otocdash.numerics.compiled import kernel, summing
from otocdash.numerics.gates import PAULI
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.work.slices import Work

FLOOR = 1e-28  # a smaller C is the square of rounding
_ZERO = np.zeros((0, 0), dtype=complex)
_TO_PAULI = np.array([PAULI[letter].T.ravel() / 2 for letter in "IXYZ"])
Pair = tuple[np.ndarray, np.ndarray]


@summing
def _square(block: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> float:
    total = 0.0
    for i in rows:
        row = block[i]
        for j in columns:
            entry = row[np.uintp(j)]
            total += entry.real * entry.real + entry.imag * entry.imag
    return total


@summing
def _square_of_gap(b00: np.ndarray, b11: np.ndarray, rows: Pair, columns: Pair) -> float:
    total, (left, right) = 0.0, columns
    for i in range(rows[0].size):
        zero, one = b00[rows[0][i]], b11[rows[1][i]]
        for j in range(left.size):
            z = zero[np.uintp(left[j])] - one[np.uintp(right[j])]
            total += z.real * z.real + z.imag * z.imag
    return total


@summing
def _squares_of_flips(b01: np.ndarray, b10: np.ndarray, rows: Pair, columns: Pair) -> tuple[float, float, float]:
    xx, yy, xy, (left, right) = 0.0, 0.0, 0.0, columns
    for i in range(rows[0].size):
        zero, one = b01[rows[0][i]], b10[rows[1][i]]
        for j in range(left.size):
            p, q = zero[np.uintp(right[j])], one[np.uintp(left[j])]
            x, y = p + q, p - q
            xx += x.real * x.real + x.imag * x.imag
            yy += y.real * y.real + y.imag * y.imag
            xy += x.imag * y.real - x.real * y.imag
    return xx, yy, xy


@summing
def _sums(
    b00: np.ndarray, b01: np.ndarray, b10: np.ndarray, b11: np.ndarray, rows: Pair, columns: Pair, out: np.ndarray
) -> None:
    xx = yy = zz = xy = xz = yz = 0.0
    for i in range(rows[0].size):
        zero, one = np.uintp(rows[0][i]), np.uintp(rows[1][i])
        for j in range(columns[0].size):
            left, right = np.uintp(columns[0][j]), np.uintp(columns[1][j])
            p, q = b01[zero, right] if b01.size else 0j, b10[one, left] if b10.size else 0j
            z = (b00[zero, left] if b00.size else 0j) - (b11[one, right] if b11.size else 0j)
            x, y = p + q, complex(q.imag - p.imag, p.real - q.real)
            xx += x.real * x.real + x.imag * x.imag
            yy += y.real * y.real + y.imag * y.imag
            zz += z.real * z.real + z.imag * z.imag
            xy += x.real * y.real + x.imag * y.imag
            xz += x.real * z.real + x.imag * z.imag
            yz += y.real * z.real + y.imag * z.imag
    out[0], out[1], out[2], out[3], out[4], out[5] = xx, yy, zz, xy, xz, yz


@kernel
def _overlaps(
    b00: np.ndarray, b01: np.ndarray, b10: np.ndarray, b11: np.ndarray, rows: Pair, columns: Pair, out: np.ndarray
) -> None:
    """Write B as Σ σ_a ⊗ B_a on one site. `out` gets 4·Re Tr B_a†B_b over these states of the other sites."""
    out[:] = 0
    if b00.size and b11.size and not (b01.size or b10.size):
        out[2] = _square_of_gap(b00, b11, rows, columns)
    elif b01.size and b10.size and not (b00.size or b11.size):
        out[0], out[1], out[3] = _squares_of_flips(b01, b10, rows, columns)
    elif b10.size and not (b00.size or b01.size or b11.size):
        out[0] = out[1] = _square(b10, rows[1], columns[0])
    else:  # a symmetry leaves only the three cases above for one site's X, Y or Z
        _sums(b00, b01, b10, b11, rows, columns, out)


def site_matrices(sectors: Sectors, upper: Blocks) -> Work[np.ndarray]:
    """M_s = (tr w)·I − w, of shape (sites, 3, 3), where w holds the overlaps of B's parts with X, Y and Z there."""
    blocks, modulus, pairs = whole(upper), sectors.modulus, []
    for row, column in combinations_with_replacement(range(len(sectors.halves[0])), 2):
        four = [blocks.get(((row + a) % modulus, (column + b) % modulus), _ZERO) for a in (0, 1) for b in (0, 1)]
        if any(block.size for block in four):
            pairs.append((row, column, [np.ascontiguousarray(block) for block in four]))
    sums = np.empty((sectors.n, len(pairs), 6))
    for halves, own in zip(sectors.halves, sums, strict=True):
        for (row, column, (b00, b01, b10, b11)), out in zip(pairs, own, strict=True):
            _overlaps(b00, b01, b10, b11, halves[row], halves[column], out)
        yield None
    # B is Hermitian, so the pairs below the diagonal repeat those above it.
    xx, yy, zz, xy, xz, yz = (np.array([1 + (row != column) for row, column, _ in pairs]) @ sums).T / 2 ** (
        sectors.n + 1
    )
    matrices = np.array([[yy + zz, -xy, -xz], [-xy, xx + zz, -yz], [-xz, -yz, xx + yy]]).transpose(2, 0, 1)
    return np.where(np.abs(matrices) > FLOOR, np.minimum(matrices, 1), 0)


def otocs_in_state(sectors: Sectors, upper: Blocks, root: Blocks) -> Work[np.ndarray]:
    """C = ¼‖[B, A]·W‖² for ρ = WW†, and the probes X, Y and Z; shape (sites, 3)."""
    operator, found = whole(upper), np.empty((sectors.n, 3))
    first = yield from multiplied(operator, root)
    for site, index in np.ndindex(found.shape):
        probe = PauliString(((site + 1, AXES[index]),))
        one, other = (yield from multiplied(operator, sectors.acting(probe, root))), sectors.acting(probe, first)
        gap = {key: np.asarray(one.get(key, 0) - other.get(key, 0)) for key in one.keys() | other.keys()}
        found[site, index] = overlap(gap, gap).real / 4
    return np.where(found > FLOOR, np.minimum(found, 1), 0)


def four_point(sectors: Sectors, upper: Blocks, probe: PauliString, root: Blocks) -> Work[complex]:
    operator = whole(upper)
    inner = yield from multiplied(operator, sectors.acting(probe, root))
    return overlap((yield from multiplied(operator, root)), sectors.acting(probe, inner))


def entropies(vector: np.ndarray, n: int) -> Work[np.ndarray]:
    """At each cut of a unit vector with two or four states a site."""
    found, side = np.empty(n - 1), round(vector.size ** (1 / n))
    for cut in range(1, n):
        matrix = vector.reshape(side**cut, -1)
        matrix = matrix if 2 * cut <= n else matrix.T
        weights = np.linalg.eigvalsh(matrix @ matrix.conj().T)
        weights = weights[weights > 1e-15]
        found[cut - 1] = -weights @ np.log(weights)
        yield None
    return np.where(found > 1e-12, found, 0)


def pauli_vector(sectors: Sectors, upper: Blocks) -> Work[np.ndarray]:
    """The real coefficients of all Pauli strings."""
    n = sectors.n
    vector = sectors.dense(whole(upper)).reshape((2,) * 2 * n).transpose(np.arange(2 * n).reshape(2, n).T.ravel())
    for _ in range(n):  # each pass takes the first site, and leaves it last
        vector = vector.reshape(4, -1).T @ _TO_PAULI.T
        yield None
    return vector.real.ravel()
