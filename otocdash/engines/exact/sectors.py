"""The Hilbert space cut by a conserved charge, and operators as the blocks that join its sectors.

A basis state is a number whose highest bit is site 1. Its charge is how many bits are set, modulo n + 1 where ΣZ is
conserved, 2 where only parity is, and 1 where nothing is.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from otocdash.numerics.pauli import PauliString
from otocdash.work.slices import Work

# By the sectors of their rows and columns; a missing one is zero. A state's columns are named as suits it.
Blocks = dict[tuple[int, int], np.ndarray]


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """A real matrix times a complex one is one real product, at half the cost."""
    if np.iscomplexobj(right) and not np.iscomplexobj(left):
        return (left @ np.ascontiguousarray(right).view(float)).view(complex)
    return left @ right


def adjoint(block: np.ndarray) -> np.ndarray:
    return np.conjugate(block.T, order="C")


def whole(upper: Blocks) -> Blocks:
    """A Hermitian operator, from one of each pair of blocks."""
    return upper | {(column, row): adjoint(block) for (row, column), block in upper.items() if row != column}


def multiplied(operator: Blocks, state: Blocks) -> Work[Blocks]:
    found: Blocks = {}
    for (row, inner), block in operator.items():
        for (sector, column), part in state.items():
            if sector == inner:
                term = product(block, part)
                found[row, column] = found[row, column] + term if (row, column) in found else term
                yield None
    return found


def overlap(first: Blocks, second: Blocks) -> complex:
    return complex(sum(np.vdot(block, second[key]) for key, block in first.items() if key in second))


class Sectors:
    def __init__(self, n: int, modulus: int) -> None:
        self.n, self.modulus, self._all = n, modulus, np.arange(2**n)
        self._charge = np.bitwise_count(self._all).astype(np.int64) % modulus
        self.states = [np.flatnonzero(self._charge == charge) for charge in range(modulus)]
        self._position = np.empty(2**n, dtype=np.int64)
        for states in self.states:
            self._position[states] = np.arange(len(states))

    @cached_property
    def halves(self) -> list[list[tuple[np.ndarray, np.ndarray]]]:
        """By site, and by the charge of the other sites: where their states stand with this site in 0, and in 1."""
        found = []
        for bit in 2 ** np.arange(self.n - 1, -1, -1):
            zeros = [states[states & bit == 0] for states in self.states]
            found.append([(self._position[each], self._position[each | bit]) for each in zeros if len(each)])
        return found

    def _images(self, factors: Iterable[tuple[int, str]]) -> tuple[np.ndarray, np.ndarray]:
        """The basis state that a Pauli string turns each into, and the factor."""
        flips = signs = turns = 0
        for site, letter in factors:
            bit = 1 << (self.n - site)
            flips, signs, turns = flips | bit * (letter != "Z"), signs | bit * (letter != "X"), turns + (letter == "Y")
        return self._all ^ flips, (1, 1j, -1, -1j)[turns % 4] * (1.0 - 2.0 * (np.bitwise_count(self._all & signs) % 2))

    def acting(self, string: PauliString, state: Blocks) -> Blocks:
        images, factors = self._images(string.factors)
        found: Blocks = {}
        for (sector, column), part in state.items():
            targets, factor = images[self.states[sector]], factors[self.states[sector], None]
            for row in np.unique(self._charge[targets]).tolist():
                if (row, column) not in found:
                    found[row, column] = np.zeros((len(self.states[row]), part.shape[1]), np.result_type(part, factor))
                there = self._charge[targets] == row
                found[row, column][self._position[targets[there]]] = factor[there] * part[there]
        return found

    def hamiltonian(self, terms: Mapping[str, np.ndarray]) -> Iterator[np.ndarray]:
        """Each sector's matrix, from coefficients by their letters. What would leave a sector cancels anyway."""
        used = [(name, site, value) for name, row in terms.items() for site, value in enumerate(row, 1) if value]
        parts = [(value, *self._images(enumerate(name.upper(), site))) for name, site, value in used]
        kind = np.result_type(float, *{factors.dtype for *_, factors in parts})
        for charge, states in enumerate(self.states):
            matrix, columns = np.zeros((len(states), len(states)), kind), np.arange(len(states))
            for value, images, factors in parts:
                stays = self._charge[targets := images[states]] == charge
                matrix[self._position[targets[stays]], columns[stays]] += value * factors[states[stays]]
            yield matrix

    def gate(self, matrix: np.ndarray, site: int) -> list[Any]:
        """Each sector's sparse matrix, for a gate on the qubits from `site` on."""
        from scipy import sparse  # slow to import, and the first picture does not need it

        shift, size = self.n - site + 2 - len(matrix).bit_length(), len(matrix)
        found = []
        for charge, states in enumerate(self.states):
            own = states >> shift & size - 1
            sources, values = states[:, None] ^ (own[:, None] ^ np.arange(size)) << shift, matrix[own]
            kept = (self._charge[sources] == charge) & (values != 0)
            starts = np.concatenate([[0], kept.sum(axis=1).cumsum()])
            found.append(sparse.csr_array((values[kept], self._position[sources[kept]], starts), (len(states),) * 2))
        return found

    def identity(self) -> Blocks:
        return {(charge, charge): np.eye(len(states)) for charge, states in enumerate(self.states)}

    def vector(self, state: Blocks) -> np.ndarray:
        """Of a state with one column."""
        found = np.zeros(2**self.n, dtype=complex)
        for (sector, _), part in state.items():
            found[self.states[sector]] = part[:, 0]
        return found

    def dense(self, operator: Blocks) -> np.ndarray:
        found = np.zeros((2**self.n,) * 2, dtype=complex)
        for (row, column), block in operator.items():
            found[np.ix_(self.states[row], self.states[column])] = block
        return found


sectors_of = lru_cache(maxsize=16)(Sectors)
