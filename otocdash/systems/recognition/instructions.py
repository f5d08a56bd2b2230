"""A Qiskit circuit as matrices on one or two neighbouring wires, and from there as layers of matchgates."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, BoxOp, ControlFlowOp, Delay, ForLoopOp
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from otocdash.errors import InputError
from otocdash.fermions.gates import TOLERANCE
from otocdash.systems.frames import FRAMES
from otocdash.systems.recognition.blocks import Fault, Op, Recognised, recognise
from otocdash.systems.sizes import check_gates, check_qubits

log = logging.getLogger(__name__)
_REVERSED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
Placed = tuple[Any, list[int]]  # an operation and its wires


def _contents(circuit: QuantumCircuit, wires: list[int]) -> Iterator[Placed]:
    place = dict(zip(circuit.qubits, wires, strict=True))
    return ((item.operation, [place[qubit] for qubit in item.qubits]) for item in circuit.data)


def _loop_size(loop: ForLoopOp) -> int:
    values, _, body = loop.params
    inner = (_loop_size(item.operation) if isinstance(item.operation, ForLoopOp) else 1 for item in body.data)
    return len(values[: 10**7]) * max(1, sum(inner))


def _unrolled(loop: ForLoopOp, wires: list[int]) -> Iterator[Placed]:
    values, variable, body = loop.params
    check_gates(_loop_size(loop))
    for value in values:
        yield from _contents(body.assign_parameters({variable: value}, strict=False) if variable else body, wires)


class _Flattened:
    """`fault` is the first instruction that can be part of no matchgate; it is left out of `ops`."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self.ops: list[Op] = []
        self.notes: dict[str, None] = {}
        self.fault: Fault | None = None
        self._measured: dict[int, int] = {}
        self._busy: set[int] = set()
        count = 0
        for index, placed in enumerate(_contents(circuit, list(range(circuit.num_qubits)))):
            stack = [iter([placed])]
            while stack:
                if (inner := next(stack[-1], None)) is None:
                    stack.pop()
                elif (parts := self._take(index, *inner)) is not None:
                    stack.append(parts)
                else:
                    check_gates(count := count + 1)

    def _refuse(self, index: int, reason: str) -> None:
        if self.fault is None:
            self.fault = Fault(index, index, reason)

    def _take(self, index: int, operation: Any, wires: list[int]) -> Iterator[Placed] | None:
        """Record one operation, or return its parts."""
        name = operation.name
        if isinstance(operation, Barrier | Delay) or not wires:
            pass
        elif name == "measure":
            self._measured.setdefault(wires[0], index)
        elif name == "reset" and wires[0] not in self._busy:
            self.notes["The resets at the start were left out: choose the input state here."] = None
        elif name == "reset":
            self._refuse(index, "resets a qubit midway, which is not unitary. Remove it")
        elif isinstance(operation, ForLoopOp):
            return _unrolled(operation, wires)
        elif isinstance(operation, BoxOp):
            return _contents(operation.body, wires)
        elif isinstance(operation, ControlFlowOp):
            self._refuse(index, "depends on a qubit measured midway. Remove the condition")
        elif measured := [self._measured[wire] for wire in wires if wire in self._measured]:
            self._refuse(
                measured[0], f"is measured midway, before gate {index + 1}. Only final measurements are allowed"
            )
        elif unbound := [p.name for value in operation.params for p in getattr(value, "parameters", ())]:
            self._refuse(index, f"has the unbound parameter {unbound[0]}. Give it a value")
        elif not _has_matrix(operation) and getattr(operation, "definition", None) is not None:
            if name == "PauliEvolution":
                self.notes["PauliEvolution was replaced by its product formula, as a device would run it."] = None
            return _contents(operation.definition, wires)
        else:
            self._add(index, operation, wires)
        return None

    def _add(self, index: int, operation: Any, wires: list[int]) -> None:
        self._busy.update(wires)
        if max(wires) - min(wires) > 1:
            return self._refuse(
                index, "joins qubits that are not neighbours. Order them as a chain, or route with fermionic swaps"
            )
        try:
            matrix = operation.to_matrix() if hasattr(operation, "to_matrix") else Operator(operation).data
        except (QiskitError, TypeError):
            return self._refuse(index, "has no definition, so its unitary is unknown. Define it")
        if not np.isfinite(matrix).all():
            return self._refuse(index, "has an angle that is not a finite number. Correct it")
        # Qiskit's first qubit is the right Kronecker factor.
        self.ops.append(Op(index, min(wires), matrix[_REVERSED] if wires[0] < wires[-1] else matrix))
        return None


def _has_matrix(operation: Any) -> bool:
    """True of Qiskit's own small gates. One that a file defines is expanded, so that its parts are checked."""
    own = getattr(operation, "base_class", object).__module__.startswith("qiskit.circuit.library")
    return own and operation.num_qubits <= 2 and (hasattr(operation, "__array__") or operation.name == "PauliEvolution")


def _described(circuit: QuantumCircuit, index: int) -> str:
    instruction = circuit.data[index]
    places = [circuit.find_bit(qubit) for qubit in instruction.qubits[:6]]
    names = [
        f"{p.registers[0][0].name[:40]}[{p.registers[0][1]}]" if p.registers else f"qubit {p.index}" for p in places
    ]
    sites = ", ".join(str(place.index + 1) for place in places)
    return f"{instruction.operation.name[:40]} on {', '.join(names)} (site{'s' * (len(places) > 1)} {sites})"


def _refusal(circuit: QuantumCircuit, fault: Fault) -> InputError:
    block = ""
    if fault.culprit < fault.noticed < len(circuit.data):
        block = f", taken with the gates up to {_described(circuit, fault.noticed)},"
    return InputError(
        "This is not a matchgate circuit. "
        f"Gate {fault.culprit + 1}, {_described(circuit, fault.culprit)}{block or ','} {fault.reason}."
    )


def _best_frame(n: int, ops: list[Op]) -> tuple[str, Recognised] | Fault:
    faults = []
    for axis in FRAMES:
        found = recognise(n, ops, axis)
        if not isinstance(found, Fault):
            return axis, found
        faults.append(found)
    return max(faults, key=lambda fault: fault.culprit)


def matchgate_layers(circuit: QuantumCircuit) -> tuple[list[list[tuple[int, np.ndarray]]], str, list[str]]:
    """The layers, their parity axis, and notes for the user."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"from_qiskit needs a QuantumCircuit; got {type(circuit).__name__}.")
    check_qubits(circuit.num_qubits)
    try:
        flat = _Flattened(circuit)
    except (QiskitError, ArithmeticError, RecursionError) as error:
        raise InputError(f"Qiskit cannot expand one of the circuit's gates: {error}") from None
    found = _best_frame(circuit.num_qubits, flat.ops)
    if isinstance(found, Fault) and not (flat.fault and flat.fault.culprit <= found.noticed):
        raise _refusal(circuit, found)
    if flat.fault:
        raise _refusal(circuit, flat.fault)
    assert not isinstance(found, Fault)
    axis, (layers, corrections) = found
    if not layers:
        raise InputError("The circuit has no gates, so nothing evolves. Add some.")
    notes = list(flat.notes)
    if axis != "Z":
        notes.append(
            f"This circuit is solved with its axes relabelled, so that {axis} takes the part of Z. "
            "You need not change anything: here X, Y and Z still mean what they mean in your circuit."
        )
    if corrections.max() > TOLERANCE:
        notes.append(
            f"Blocks were moved to the nearest matchgates, as rounded angles need: by at most {corrections.max():.1g} "
            f"each, and {corrections.sum():.1g} in all."
        )
    for note in notes:
        log.warning(note)
    return layers, axis, notes
