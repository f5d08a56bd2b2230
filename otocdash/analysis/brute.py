"""M_s from its definition, with 2ⁿ×2ⁿ matrices and no use of fermions. For showing that the formula is right."""

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import add

import numpy as np
from scipy import sparse

from otocdash.fermions.gates import PAULI
from otocdash.fermions.pauli import AXES, PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.model import System


def _placed(matrix: np.ndarray, site: int, n: int) -> sparse.csr_array:
    """`matrix` on the qubits from `site` on, and the identity on all others."""
    before = 2 ** (site - 1)
    factors = sparse.eye_array(before), matrix, sparse.eye_array(2**n // before // len(matrix))
    return sparse.csr_array(reduce(sparse.kron, factors))


def _pauli(letters: Iterable[str], site: int, n: int) -> sparse.csr_array:
    return _placed(reduce(np.kron, [PAULI[letter] for letter in letters]), site, n)


def _unitaries(system: System) -> Iterator[np.ndarray]:
    """U(t) at every time."""
    n, u = system.n, np.eye(2**system.n, dtype=complex)
    yield u
    if isinstance(system, Circuit):
        for layer in system.layers:
            for site, gate in layer:
                u = _placed(gate, site, n) @ u
            yield u
        return
    terms = [
        (values, s, _pauli(name.upper(), s + 1, n))
        for name, values in system.terms.items()
        for s in range(values.shape[1])
    ]
    for step, duration in enumerate(np.diff(system.times)):
        hamiltonian = reduce(add, (values[step, s] * term for values, s, term in terms))
        energies, states = np.linalg.eigh(hamiltonian.toarray())
        u = states * np.exp(-1j * energies * duration) @ (states.conj().T @ u)
        yield u


def brute_matrices(system: System, observable: str) -> Iterator[np.ndarray]:
    """M_s of shape (sites, 3, 3), at each time in turn."""
    n, letters = system.n, dict(PauliString.parse(observable, system.n).factors)
    start = _pauli([letters.get(site, "I") for site in range(1, n + 1)], 1, n)
    probes = [[_pauli(axis, site, n) for axis in AXES] for site in range(1, n + 1)]
    for u in _unitaries(system):
        evolved, matrices = u.conj().T @ (start @ u), []
        for axes in probes:
            commutators = np.array([(probe @ evolved - evolved @ probe).ravel() for probe in axes])
            matrices.append((commutators.conj() @ commutators.T).real)
        yield np.array(matrices) / 2 ** (n + 2)
