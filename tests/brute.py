"""OTOCs from their definition, with 2ⁿ×2ⁿ matrices: the slow twin of the exact engine, for any terms and gates."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import add

import numpy as np
from scipy import sparse

from otocdash.numerics.gates import PAULI
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.model import System
from otocdash.systems.quenches import prepared_in
from otocdash.systems.states import Product, State

UNRESOLVED, DEGENERATE = 2e-14, 1e-13  # gaps, as shares of the largest energy


def _placed(matrix: np.ndarray, site: int, n: int) -> sparse.csr_array:
    """`matrix` on the qubits from `site` on, and the identity on all others."""
    before = 2 ** (site - 1)
    factors = sparse.eye_array(before), matrix, sparse.eye_array(2**n // before // len(matrix))
    return sparse.csr_array(reduce(sparse.kron, factors))


def _pauli(letters: Iterable[str], site: int, n: int) -> sparse.csr_array:
    return _placed(reduce(np.kron, [PAULI[letter] for letter in letters]), site, n)


def _spectra(drive: Drive) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The energies and eigenstates of each step."""
    terms = [
        (values, s, _pauli(name.upper(), s + 1, drive.n))
        for name, values in drive.terms.items()
        for s in range(values.shape[1])
    ]
    for step in range(drive.steps):
        yield np.linalg.eigh(reduce(add, (values[step, s] * term for values, s, term in terms)).toarray())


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
    for (energies, states), duration in zip(_spectra(system), np.diff(system.times), strict=True):
        u = states * np.exp(-1j * energies * duration) @ (states.conj().T @ u)
        yield u


def _evolved(system: System, observable: str) -> Iterator[np.ndarray]:
    """B(t) at every time."""
    n, letters = system.n, dict(PauliString.parse(observable, system.n).factors)
    start = _pauli([letters.get(site, "I") for site in range(1, n + 1)], 1, n)
    return (u.conj().T @ (start @ u) for u in _unitaries(system))


def _probes(n: int) -> list[list[sparse.csr_array]]:
    return [[_pauli(axis, site, n) for axis in AXES] for site in range(1, n + 1)]


def brute_matrices(system: System, observable: str) -> Iterator[np.ndarray]:
    """M_s of shape (sites, 3, 3), at each time in turn."""
    n, probes = system.n, _probes(system.n)
    for evolved in _evolved(system, observable):
        matrices = []
        for axes in probes:
            commutators = np.array([(probe @ evolved - evolved @ probe).ravel() for probe in axes])
            matrices.append((commutators.conj() @ commutators.T).real)
        yield np.array(matrices) / 2 ** (n + 2)


def product_density(bloch: np.ndarray) -> np.ndarray:
    spins = np.tensordot(bloch, [PAULI[axis] for axis in AXES], 1)
    return reduce(np.kron, (PAULI["I"] + spins) / 2)


def _in_sector(drive: Drive, energies: np.ndarray, states: np.ndarray, parity: int) -> tuple[np.ndarray, np.ndarray]:
    """The spectrum once every state of the other parity is lifted above all the rest."""
    other = (np.eye(len(states)) - parity * _pauli(drive.parity_axis * drive.n, 1, drive.n).toarray()) / 2
    return np.linalg.eigh(states * energies @ states.conj().T + 3 * np.abs(energies).max() * other)


def thermal_density(drive: Drive, beta: float, parity: int | str | None = None) -> tuple[np.ndarray, float]:
    """The Gibbs state of the first step, and the error that rounding may leave in it where levels nearly meet."""
    energies, states = next(_spectra(drive))
    if parity in (1, -1) or (parity and energies[1] - energies[0] <= DEGENERATE * np.abs(energies).max()):
        energies, states = _in_sector(drive, energies, states, -1 if parity == -1 else 1)
    gaps, scale = energies - energies[0], np.abs(energies).max()
    gaps[gaps <= UNRESOLVED * scale] = 0
    weights = gaps <= DEGENERATE * scale if math.isinf(beta) else np.exp(-beta * gaps)
    sharpness = 1 / gaps[gaps > 0].min(initial=math.inf) if math.isinf(beta) else beta
    return states * (weights / weights.sum()) @ states.conj().T, float(UNRESOLVED * scale * sharpness)


def density_of(system: System, state: State) -> tuple[np.ndarray, float]:
    if isinstance(state, Product):
        return product_density(state.bloch(system.n)), 0.0
    assert isinstance(system, Drive)  # a setup refuses a thermal circuit
    return thermal_density(prepared_in(system, state), state.beta, state.parity)


def brute_in_state(system: System, observable: str, density: np.ndarray) -> Iterator[np.ndarray]:
    """C = ½(1 − Re Tr ρBABA) for the probes X, Y and Z, of shape (sites, 3), at each time in turn."""
    probes = _probes(system.n)
    for evolved in _evolved(system, observable):
        weighted = density @ evolved
        traces = [[np.sum((weighted @ probe) * (evolved @ probe).T) for probe in axes] for axes in probes]
        yield np.clip((1 - np.real(traces)) / 2, 0, 1)
