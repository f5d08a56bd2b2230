"""Circuits of nearest-neighbour gates: matchgates, unless others are asked for."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otocdash.errors import InputError, choice, integer, missing_extra, shown
from otocdash.numerics.dynamics import Layers
from otocdash.numerics.gates import TOLERANCE, defects, from_halves, mode_blocks
from otocdash.systems.frames import FRAMES, frame_change
from otocdash.systems.recognition.matchgates import TIMES, recognise
from otocdash.systems.recognition.program import Program
from otocdash.systems.terms import not_free


def _matrix(name: str, value: ArrayLike, size: int) -> np.ndarray:
    try:
        matrix = np.array(value, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a {size}×{size} matrix of numbers; got {shown(value)}.") from None
    if matrix.shape != (size, size):
        raise InputError(f"{name} must be a {size}×{size} matrix; got shape {matrix.shape}.")
    return matrix


def first_fault(gates: np.ndarray, tolerance: float, interacting: bool = False) -> tuple[int, str] | None:
    """The index of the first of `gates` that is no matchgate, or with `interacting` no unitary, and the reason."""
    with np.errstate(all="ignore"):
        stretch = np.abs(gates.conj().transpose(0, 2, 1) @ gates - np.eye(4)).max(axis=(1, 2), initial=0)
        _, mixing, interaction = defects(gates)
    faulty = np.flatnonzero(
        ~((stretch if interacting else np.max([stretch, mixing, interaction], axis=0)) <= tolerance)
    )
    if not len(faulty):
        return None
    i = int(faulty[0])
    if not stretch[i] <= tolerance:
        return i, f"is not unitary: G†G differs from the identity by {stretch[i]:.2g}"
    if mixing[i] > tolerance:
        return i, f"is not a matchgate: it mixes even and odd parity, with amplitude {mixing[i]:.2g}"
    return i, f"is not a matchgate: it is interacting, as det V and det W differ by {interaction[i]:.2g}"


def matchgate(V: ArrayLike, W: ArrayLike) -> np.ndarray:
    """The paper's G(V, W) as a 4×4 array: V acts on |00⟩ and |11⟩, W on |01⟩ and |10⟩.

    V and W are 2×2 unitaries with det V = det W.
    """
    gate = from_halves(_matrix("V", V, 2), _matrix("W", W, 2))
    if fault := first_fault(gate[None], TOLERANCE):
        raise InputError(f"G(V, W) {fault[1]}. V and W must be unitary, with equal determinants.")
    return gate


class Circuit:
    """Layers of matchgates on a chain of n qubits. Time counts layers.

    Args:
        layers: each a list of (site, gate), the gate a 4×4 unitary on site and site + 1 with `site`
            as its left Kronecker factor. The gates of a layer share no site. A matchgate times a
            Pauli X or Y is allowed.
        parity_axis: "X" or "Y" for gates that are matchgates once that axis takes the part of Z.
            Observables, probes, states and results stay in the gates' own basis.
        interacting: take any unitary gates. If they are matchgates about some axis after all, that becomes
            `parity_axis`; otherwise `interaction` says which gate interacts.
        notes: what a reader has to say about how it took a file.
    """

    time = "layers"  # or "steps", for a circuit that was read with one row for each barrier
    qubit_names: tuple[str, ...] = ()  # as the file spells them, at each site
    rows_are_states = True  # False if the rows between the first and last end inside the file's gates
    interaction = ""  # what keeps it from being free fermions
    _qubits: tuple[int, ...] = ()

    def __init__(
        self,
        n: int,
        layers: Iterable[Iterable[tuple[int, ArrayLike]]],
        *,
        parity_axis: str = "Z",
        notes: Iterable[str] = (),
        interacting: bool = False,
    ) -> None:
        self.notes = tuple(notes)
        self.n = integer("n", n, 2, 10**7)
        self.parity_axis = choice("parity_axis", parity_axis, FRAMES)
        if not isinstance(layers, Iterable):
            raise InputError(f"layers must be a list of lists of (site, gate); got {shown(layers)}.")
        checked = [self._checked_layer(depth, layer) for depth, layer in enumerate(layers, 1)]
        sites, gates = ([pair[part] for layer in checked for pair in layer] for part in (0, 1))
        self._hold([len(layer) for layer in checked], sites, gates)
        if fault := first_fault(self._gates_about(self.parity_axis), TOLERANCE, interacting):
            index, reason = fault
            option = ", or pass interacting=True to take any gates" * ("matchgate" in reason)
            remedy = "Check its entries" if interacting else f"Build gates with matchgate(V, W){option}"
            raise InputError(f"The {self._gate_name(index)} {reason} (the tolerance is {TOLERANCE:g}). {remedy}.")
        if interacting:
            self._find_frame()
        self.axes = FRAMES[self.parity_axis]

    def _gate_name(self, index: int) -> str:
        site, depth = self._sites[index], np.searchsorted(self._starts, index, side="right")
        return f"gate on sites {site} and {site + 1} in layer {depth}"

    def _find_frame(self) -> None:
        """An axis about which all gates are matchgates; or else the first gate that leaves no axis."""
        faults = {axis: first_fault(self._gates_about(axis), TOLERANCE) for axis in (self.parity_axis, *FRAMES)}
        free = [axis for axis, fault in faults.items() if not fault]
        self.parity_axis = free[0] if free else "Z"
        if not free:
            self.interaction = f"the {self._gate_name(max(fault[0] for fault in faults.values() if fault))}"

    @classmethod
    def from_qiskit(
        cls, circuit: Any, time: str = "layers", tolerance: float | None = None, *, interacting: bool = False
    ) -> "Circuit":
        """The matchgates in a Qiskit circuit, however they are spelt; see `read_circuit` for the options."""
        try:
            from otocdash.systems.recognition.instructions import program_from_qiskit  # imports Qiskit
        except ImportError:
            raise missing_extra("Circuit.from_qiskit", "circuits") from None
        return circuit_of(program_from_qiskit(circuit), choice("time", time, TIMES), tolerance, interacting)

    @classmethod
    def _packed(cls, n: int, counts: ArrayLike, sites: ArrayLike, gates: ArrayLike) -> "Circuit":
        """For gates that are right by construction: `counts` in each layer, at rising `sites`."""
        circuit = cls(n, [])
        circuit._hold(counts, sites, gates)
        return circuit

    def _hold(self, counts: Any, sites: Any, gates: Any) -> None:
        self.steps = len(counts)
        self._rows = np.arange(self.steps + 1)  # how many layers lie before each time
        self._turns: dict[int, np.ndarray] = {}  # by time: each site's rotation from the gates' basis to the user's
        self._starts = np.cumsum([0, *counts], dtype=np.int64)
        self._sites = np.array(sites, dtype=np.int64)
        self._gates = np.asarray(gates, dtype=complex).reshape(-1, 4, 4)
        self._gates.flags.writeable = False

    def _checked_layer(self, depth: int, layer: Iterable[tuple[int, ArrayLike]]) -> list[tuple[int, np.ndarray]]:
        try:
            pairs = [(site, gate) for site, gate in layer]
        except (TypeError, ValueError):
            raise InputError(f"Layer {depth} must be a list of (site, gate); got {shown(layer)}.") from None
        site_name, gate_name = f"A gate's site in layer {depth}", f"A gate in layer {depth}"
        gates = [(integer(site_name, site, 1, self.n - 1), _matrix(gate_name, gate, 4)) for site, gate in pairs]
        gates.sort(key=lambda pair: pair[0])
        for (left, _), (right, _) in zip(gates, gates[1:], strict=False):
            if right - left < 2:
                raise InputError(
                    f"The gates of a layer must not overlap; layer {depth} has two on site {right}. "
                    "Move one to a layer of its own."
                )
        return gates

    def _gates_about(self, parity_axis: str) -> np.ndarray:
        if parity_axis == "Z":
            return self._gates
        change = frame_change(parity_axis)
        return change @ self._gates @ change.conj().T

    @property
    def layers(self) -> list[list[tuple[int, np.ndarray]]]:
        """The gates, in the form that the constructor takes, without any change of basis around them."""
        bounds = zip(self._starts, self._starts[1:], strict=False)
        return [[(int(self._sites[i]), self._gates[i]) for i in range(start, stop)] for start, stop in bounds]

    @property
    def qubits(self) -> list[int]:
        """The file's qubit, from 0, at each site along the chain."""
        return list(self._qubits or range(self.n))

    @property
    def times(self) -> np.ndarray:
        """0, 1, … up to the number of layers, or of steps."""
        return np.arange(self.steps + 1, dtype=float)

    @cached_property
    def dynamics(self) -> Layers:
        if self.interaction:
            raise InputError(not_free(self.interaction))
        gates = self._gates_about(self.parity_axis)
        return Layers(self.n, self._starts, self._sites - 1, mode_blocks(gates), defects(gates)[0])

    def __repr__(self) -> str:
        frame = "" if self.parity_axis == "Z" else f", parity_axis={self.parity_axis!r}"
        frame += ", interacting" * bool(self.interaction)
        return f"Circuit(n={self.n}, {self.time}={self.steps}, gates={len(self._sites)}{frame})"


def circuit_of(program: Program, time: str | None, tolerance: float | None, interacting: bool = False) -> Circuit:
    parts, time, qubits, names, notes, interaction = recognise(program, time, tolerance, interacting)
    circuit = Circuit(len(qubits), [], parity_axis=parts.home, notes=notes)
    circuit._hold(parts.counts, parts.sites, parts.gates)
    circuit.steps, circuit._rows, circuit._turns = len(parts.rows) - 1, parts.rows, parts.turns
    circuit.time, circuit._qubits, circuit.qubit_names = time, tuple(qubits), tuple(names)
    circuit.rows_are_states = time == "steps" or not parts.invented
    circuit.interaction = interaction
    return circuit
