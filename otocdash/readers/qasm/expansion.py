"""A counted file's gates, written into a Program."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import schur

from otocdash.errors import shown
from otocdash.readers.qasm.expressions import Formula, Scope
from otocdash.readers.qasm.library import ONE, UNSETTLED_PHASE, Builtin, controlled
from otocdash.readers.qasm.nodes import Call, Definition
from otocdash.readers.qasm.values import Mistake, number, unreadable, whole
from otocdash.readers.qasm.walk import Walk
from otocdash.systems.recognition.program import Program, Source
from otocdash.systems.sizes import check_gates
from otocdash.work.checkpoints import checkpoint

Qubits = tuple[int, ...]
Sink = Callable[[Qubits, np.ndarray, Source], None]
_EXCHANGED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """With phases in (−π, π], as the standard asks."""
    triangle, basis = schur(matrix, output="complex")
    phases = np.angle(np.diag(triangle))
    phases[phases < 1e-12 - np.pi] = np.pi
    return basis * np.exp(1j * exponent * phases) @ basis.conj().T


def _widened(matrix: np.ndarray, qubits: Qubits, among: Qubits) -> np.ndarray:
    if not qubits:
        return matrix[0, 0] * np.eye(2 ** len(among))
    if len(qubits) < len(among):
        return np.kron(matrix, ONE) if qubits[0] == among[0] else np.kron(ONE, matrix)
    return matrix if qubits == among else matrix[_EXCHANGED]


def _spread(operands: list[Sequence[int]]) -> list[Qubits]:
    """A gate on whole registers acts once for each of their qubits."""
    if len(sizes := {len(operand) for operand in operands} - {1}) > 1:
        raise Mistake(f"a gate's registers must be of one size; got sizes {shown(sorted(sizes))}")
    rows = [tuple([each[index % len(each)] for each in operands]) for index in range(max(sizes, default=1))]
    if any(len(set(row)) < len(row) for row in rows):
        raise Mistake("a gate is given the same qubit twice")
    return rows


class Expansion(Walk):
    def __init__(self, program: Program) -> None:
        super().__init__()
        self.program = program
        self._matrices: dict[tuple[str, tuple[float, ...]], np.ndarray] = {}
        self._literal: dict[Call, tuple[Qubits, np.ndarray]] = {}
        self._phase_matters = 0
        self._copied: float = 0  # gates made by powers, which inside a definition cannot be counted ahead
        self._rows: dict[tuple[Formula, ...], Qubits] = {}

    def call(self, call: Call, scope: Scope, line: int) -> None:
        gate = call.gate
        if not (call.literal and scope is self.top and isinstance(gate, Builtin) and gate.qubits == len(call.operands)):
            return self._apply(call, scope, line, self.within, self._emit, False)
        if (known := self._literal.get(call)) is None:
            if (row := self._rows.get(operands := tuple(call.operands))) is None:
                row = self._rows[operands] = _spread([operand(scope) for operand in operands])[0]
            angles = tuple([float(number(angle(scope))) for angle in call.angles])
            known = self._literal[call] = row, self._matrix(gate, angles, Source(call.name, row, line))
        self._emit(known[0], known[1], Source(call.name, known[0], line))

    def _emit(self, qubits: Qubits, matrix: np.ndarray, source: Source) -> None:
        if qubits and matrix is not ONE:  # an idle qubit stays idle
            self.program.gate(qubits, matrix, source)

    def _apply(self, call: Call, scope: Scope, line: int, within: str, sink: Sink, inverse: bool) -> None:
        operands = [operand(scope) for operand in call.operands]
        if call.gate is None:
            if call.name == "reset" and (inverse or self._phase_matters):
                raise Mistake("a gate that holds a reset cannot take inv, pow or ctrl")
            qubits = [qubit for operand in operands for qubit in operand]
            return self._directive(call.name, qubits if operands else range(len(self.program.names)), line, within)
        angles = tuple([float(number(angle(scope))) for angle in call.angles])
        modifiers = [(kind, number(value(scope)) if value else 1) for kind, value in call.modifiers]
        counts = [whole(value) for kind, value in modifiers if kind.endswith("ctrl")]
        if counts and min(counts) < 1:
            raise Mistake(f"a gate needs 1 control or more; got {min(counts)}")
        own = call.gate.qubits if isinstance(call.gate, Builtin) else len(call.gate.qubit_names)
        if call.name == "gphase" and not own:  # it may name qubits, which changes nothing
            operands = operands[: sum(counts)]
        if len(operands) != (wanted := own + sum(counts)):
            raise Mistake(f"{shown(call.name)} acts on {wanted} qubit{'s' * (wanted != 1)}; got {len(operands)}")
        for row in _spread(operands):
            source = Source(call.name, row, line, 0, within)
            if all(kind == "inv" for kind, _ in modifiers):
                self._expand(call.gate, angles, row, source, sink, inverse != bool(len(modifiers) % 2))
            elif len(row) > 2 and not counts and all(value == int(value) for _, value in modifiers):
                copies = math.prod(-1 if kind == "inv" else int(value) for kind, value in modifiers)
                self._copied += min(abs(copies), 1e12) * getattr(call.gate, "cost", 1)
                check_gates(int(self._copied))
                for _ in range(abs(copies)):
                    checkpoint()
                    self._expand(call.gate, angles, row, source, sink, inverse != (copies < 0))
            else:
                matrix = self._modified(call.gate, angles, modifiers, row[sum(counts) :], source)
                sink(row, matrix.conj().T if inverse else matrix, source)

    def _directive(self, name: str, qubits: Sequence[int], line: int, within: str) -> None:
        if name == "barrier" and not self._phase_matters:
            self.program.barrier(qubits, Source(name, qubits, line, 0, within))
        elif name in ("measure", "reset"):
            for qubit in qubits:
                getattr(self.program, name)(qubit, Source(name, (qubit,), line, 0, within))

    def _expand(
        self,
        gate: Builtin | Definition,
        angles: tuple[float, ...],
        row: Qubits,
        source: Source,
        sink: Sink,
        inverse: bool,
    ) -> None:
        if isinstance(gate, Builtin):
            matrix = self._matrix(gate, angles, source)
            return sink(row, matrix.conj().T if inverse else matrix, source)
        scope = Scope(self.top)
        scope.update(zip(gate.angle_names, angles, strict=True))
        scope.update(zip(gate.qubit_names, [(qubit,) for qubit in row], strict=True))
        for line, call in reversed(gate.body) if inverse else gate.body:
            if not isinstance(call, Call):
                continue
            try:
                if call.gate is None and not call.operands:
                    self._directive(call.name, row, line, source.name)
                elif any(len(each := operand(scope)) != 1 or each[0] not in row for operand in call.operands):
                    raise Mistake("a gate's definition may act only on its own qubits")
                else:
                    self._apply(call, scope, line, source.name, sink, inverse)
            except Mistake as mistake:
                raise unreadable(line, mistake) from None

    def _matrix(self, gate: Builtin, angles: tuple[float, ...], source: Source) -> np.ndarray:
        if self._phase_matters and source.name in UNSETTLED_PHASE:
            self.program.notes["Under ctrl or pow, U, u2 and u3 were given Qiskit's phase, not the standard's."] = None
        if (matrix := self._matrices.get((source.name, angles))) is None:
            if gate.qubits > 2:
                raise self.program.refusal(source, "acts on more than two qubits. Decompose it")
            if gate.matrix is None:
                raise self.program.refusal(source, "has no definition, so its unitary is unknown. Define it")
            matrix = self._matrices[source.name, angles] = gate.matrix(*angles)
        return matrix

    def _modified(
        self,
        gate: Builtin | Definition,
        angles: tuple[float, ...],
        modifiers: list[tuple[str, float]],
        targets: Qubits,
        source: Source,
    ) -> np.ndarray:
        if len(source.qubits) > 2:
            raise self.program.refusal(
                source, "is too wide: ctrl and a fractional pow may make gates on two qubits at most"
            )
        matrix = np.eye(2 ** len(targets), dtype=complex)

        def multiply(qubits: Qubits, factor: np.ndarray, _: Source) -> None:
            nonlocal matrix
            matrix = _widened(factor, qubits, targets) @ matrix

        self._phase_matters += 1
        self._expand(gate, angles, targets, source, multiply, False)
        self._phase_matters -= 1
        for kind, value in reversed(modifiers):
            if kind == "inv":
                matrix = matrix.conj().T
            elif kind == "pow":
                if abs(value) > 1e6:
                    raise Mistake(f"pow may be at most 1,000,000, past which it is inexact; got {shown(value)}")
                matrix = _power(matrix, value)
            else:
                for _ in range(int(value)):
                    matrix = controlled(matrix, int(kind == "ctrl"))
        return matrix
