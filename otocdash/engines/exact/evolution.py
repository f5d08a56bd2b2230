"""U(t) on blocks, at rising rows: from one diagonalization, step by step, or from a period's."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from otocdash.engines.exact.sectors import Blocks, Sectors, adjoint, product
from otocdash.engines.exact.symmetry import gates_in, terms_in
from otocdash.numerics.gates import PAULI
from otocdash.numerics.pauli import PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.model import System
from otocdash.systems.timeline.rows import rows_of, turns_of
from otocdash.work.slices import Work

Modes = list[tuple[np.ndarray, np.ndarray]]  # each sector's energies and eigenvectors
ROUNDING = 1e-15  # of an energy, as a share of the largest


def modes_of(sectors: Sectors, drive: Drive, axis: str, step: int = 0) -> Work[Modes]:
    found = []
    for matrix in sectors.hamiltonian({name: term[step] for name, term in terms_in(drive, axis).items()}):
        energies, vectors = np.linalg.eigh(matrix)
        found.append((energies, vectors))
        yield None
    return found


def _turned(modes: Modes, time: float, state: Blocks) -> Work[Blocks]:
    found = {}
    for key, part in state.items():
        energies, vectors = modes[key[0]]
        found[key] = product(vectors, np.exp(-1j * time * energies)[:, None] * product(vectors.conj().T, part))
        yield None
    return found


class Evolution(ABC):
    """Serves one observable or one state, at rows that never fall."""

    drift = 0.0  # how fast rounding turns the phases

    def __init__(self, sectors: Sectors, system: System, axis: str, times: np.ndarray) -> None:
        self.sectors, self.system, self.axis, self.times = sectors, system, axis, times

    @abstractmethod
    def state(self, start: Blocks, row: int) -> Work[Blocks]:
        """U(t)·start."""

    def operator(self, string: PauliString, row: int) -> Work[Blocks]:
        """The blocks of U(t)†·B·U(t) on and above the diagonal."""
        u = yield from self.state(self._identity(), row)
        found = {}
        for (sector, column), part in self.sectors.acting(string, u).items():
            if sector <= column:
                found[sector, column] = np.asarray(product(adjoint(u[sector, sector]), part), dtype=complex)
                yield None
        return found

    def _identity(self) -> Blocks:
        return self.sectors.identity()


class Constant(Evolution):
    """Any time costs two matrix products."""

    _modes: Modes | None = None
    _observable: Blocks | None = None  # between the eigenvectors, on and below the diagonal

    def _diagonalized(self) -> Work[Modes]:
        if self._modes is None:
            assert isinstance(self.system, Drive)
            self._modes = yield from modes_of(self.sectors, self.system, self.axis)
            self.drift = ROUNDING * max(float(np.abs(energies).max()) for energies, _ in self._modes)
        return self._modes

    def state(self, start: Blocks, row: int) -> Work[Blocks]:
        modes = yield from self._diagonalized()
        return (yield from _turned(modes, self.times[row], start)) if self.times[row] else start

    def operator(self, string: PauliString, row: int) -> Work[Blocks]:
        if not self.times[row]:
            start = self.sectors.acting(string, self.sectors.identity())
            return {key: block.astype(complex) for key, block in start.items() if key[0] <= key[1]}
        modes = yield from self._diagonalized()
        if self._observable is None:
            moved, self._observable = (
                self.sectors.acting(string, {(k, k): each for k, (_, each) in enumerate(modes)}),
                {},
            )
            for (sector, column), part in moved.items():
                if sector >= column:
                    self._observable[sector, column] = product(modes[sector][1].conj().T, part)
                    yield None
        phases, found = [np.exp(1j * self.times[row] * energies) for energies, _ in modes], {}
        for (sector, column), block in self._observable.items():
            turned = block * phases[column].conj()
            turned *= phases[sector][:, None]
            found[column, sector] = product(modes[column][1], adjoint(product(modes[sector][1], turned)))
            yield None
        return found


def _qubit_turn(rotation: np.ndarray) -> np.ndarray:
    """The T for which T†σT = rotation·σ."""
    from scipy.spatial.transform import Rotation  # slow to import, and rarely needed

    *vector, scalar = Rotation.from_matrix(rotation).as_quat()
    return scalar * PAULI["I"] - 1j * np.tensordot(vector, [PAULI[letter] for letter in "XYZ"], 1)


class Stepped(Evolution):
    """A drive that changes, or a circuit. U is advanced, since advancing B would run them backwards."""

    _state: Blocks | None = None
    _done = 0
    _modes: tuple[bytes, Modes] = b"", []

    def _identity(self) -> Blocks:
        return self.sectors.identity() if self._state is None else {}

    def _gates(self, gates: Iterable[tuple[int, np.ndarray]], state: Blocks) -> Work[Blocks]:
        for site, gate in gates:
            matrices = self.sectors.gate(gate, site)
            state = {key: matrices[key[0]] @ part for key, part in state.items()}
            yield None
        return state

    def _step(self, step: int, state: Blocks) -> Work[Blocks]:
        system = self.system
        if isinstance(system, Circuit):
            own = slice(*system._starts[step : step + 2])
            gates = zip(system._sites[own].tolist(), gates_in(system._gates[own], self.axis), strict=True)
            return (yield from self._gates(gates, state))
        name = b"".join(term[step].tobytes() for term in system.terms.values())
        if name != self._modes[0]:
            self._modes = name, (yield from modes_of(self.sectors, system, self.axis, step))
        return (yield from _turned(self._modes[1], float(np.broadcast_to(system.dt, system.steps)[step]), state))

    def state(self, start: Blocks, row: int) -> Work[Blocks]:
        turns = turns_of(self.system)  # one-qubit gates that stand around a circuit's own
        if self._state is None:
            self._start = start
            self._state = yield from self._gates(
                enumerate((_qubit_turn(each.T) for each in turns.get(0, ())), 1), start
            )
        while self._done < rows_of(self.system)[row]:
            self._state, self._done = (yield from self._step(self._done, self._state)), self._done + 1
        if not row:
            return self._start
        return (yield from self._gates(enumerate(map(_qubit_turn, turns.get(row, ())), 1), self._state))


def _quasi_modes(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """E and V of u = V·exp(−iE)·V†. Cayley's transform is Hermitian, and tame unless its pole is near an eigenvalue."""
    tried = []
    for angle in np.arange(1, 9) * 2.399963:
        turned, one = np.exp(1j * angle) * u, np.eye(len(u))
        tried.append(1j * np.linalg.solve(one + turned, one - turned))
        if np.linalg.norm(tried[-1]) < 20 * len(u):
            break
    cayley = min(tried, key=np.linalg.norm)
    vectors = np.linalg.eigh(cayley + cayley.conj().T)[1]
    return -np.angle(np.einsum("ij,ij->j", vectors.conj(), u @ vectors)), vectors


class Repeated(Evolution):
    """The system is one period, whose U is diagonalized. Each time is whole periods, and then one of its own."""

    _modes: Modes | None = None

    def _within(self, start: Blocks, row: int) -> Work[Blocks]:
        return Stepped(self.sectors, self.system, self.axis, self.system.times).state(start, row)

    def state(self, start: Blocks, row: int) -> Work[Blocks]:
        own = self.system.times
        periods = np.floor(self.times[row] / own[-1] + np.diff(own).min() / own[-1] / 4)
        if periods and self._modes is None:
            period, self._modes = (yield from self._within(self.sectors.identity(), len(own) - 1)), []
            for sector in range(self.sectors.modulus):
                self._modes.append(_quasi_modes(period[sector, sector]))
                yield None
            self.drift = ROUNDING * len(own) * self.sectors.n / own[-1]
        if periods and self._modes:
            start = yield from _turned(self._modes, periods, start)
        return (yield from self._within(start, int(np.abs(own - (self.times[row] - periods * own[-1])).argmin())))


def is_constant(system: System) -> bool:
    return isinstance(system, Drive) and not any(np.ptp(term, axis=0).any() for term in system.terms.values())


def evolution_of(sectors: Sectors, system: System, axis: str, times: np.ndarray | None) -> Evolution:
    """With `times`, the system is one period."""
    kind = Constant if is_constant(system) else Stepped if times is None else Repeated
    return kind(sectors, system, axis, system.times if times is None else times)
