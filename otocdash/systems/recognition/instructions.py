"""A Qiskit circuit as a Program."""

from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, BoxOp, ControlFlowOp, Delay, ForLoopOp
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from otocdash.errors import InputError, shown
from otocdash.systems.recognition.program import Program, Source
from otocdash.systems.sizes import check_gates, check_qubits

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


def _take(program: Program, source: Source, operation: Any, wires: list[int]) -> Iterator[Placed] | None:
    """Record one operation, or return its parts."""
    if isinstance(operation, Barrier):
        program.barrier(wires, source)
    elif isinstance(operation, Delay) or not wires:
        pass
    elif operation.name in ("measure", "reset"):
        (program.measure if operation.name == "measure" else program.reset)(wires[0], source)
    elif isinstance(operation, ForLoopOp):
        return _unrolled(operation, wires)
    elif isinstance(operation, BoxOp):
        return _contents(operation.body, wires)
    elif isinstance(operation, ControlFlowOp):
        raise program.refusal(source, "depends on a qubit measured midway. Remove the condition")
    elif not _has_matrix(operation) and getattr(operation, "definition", None) is not None:
        if operation.name == "PauliEvolution":
            program.notes["PauliEvolution was replaced by its product formula, as a device would run it."] = None
        return _contents(operation.definition, wires)
    else:
        try:
            matrix = operation.to_matrix() if hasattr(operation, "to_matrix") else Operator(operation).data
        except (QiskitError, TypeError):
            raise program.refusal(source, "has no definition, so its unitary is unknown. Define it") from None
        if len(wires) > 2:
            raise program.refusal(source, "acts on more than two qubits. Decompose it")
        program.gate(tuple(reversed(wires)), matrix, source)  # Qiskit's first qubit is the right Kronecker factor
    return None


def _has_matrix(operation: Any) -> bool:
    """True of Qiskit's own small gates. One that a file defines is expanded, so that its parts are checked."""
    own = getattr(operation, "base_class", object).__module__.startswith("qiskit.circuit.library")
    return own and operation.num_qubits <= 2 and (hasattr(operation, "__array__") or operation.name == "PauliEvolution")


def _name(circuit: QuantumCircuit, index: int) -> str:
    registers = circuit.find_bit(circuit.qubits[index]).registers
    return f"{registers[0][0].name}[{registers[0][1]}]" if registers else f"qubit {index}"


def program_from_qiskit(circuit: QuantumCircuit) -> Program:
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"from_qiskit needs a QuantumCircuit; got {type(circuit).__name__}.")
    check_qubits(circuit.num_qubits)
    if free := [parameter.name for parameter in circuit.parameters]:
        raise InputError(f"The circuit has the unbound parameters {shown(', '.join(free))}. Give each a value.")
    program, count = Program(_name(circuit, index) for index in range(circuit.num_qubits)), 0
    try:
        for number, placed in enumerate(_contents(circuit, list(range(circuit.num_qubits))), 1):
            source, stack = Source(placed[0].name, placed[1], number=number), [iter([placed])]
            while stack:
                if (inner := next(stack[-1], None)) is None:
                    stack.pop()
                    continue
                check_gates((count := count + 1) // 2)  # the parts of a definition, and the definition itself
                if (parts := _take(program, source, *inner)) is not None:
                    stack.append(parts)
    except (QiskitError, ArithmeticError, RecursionError) as error:
        raise InputError(f"Qiskit cannot expand one of the circuit's gates: {error}") from None
    return program
