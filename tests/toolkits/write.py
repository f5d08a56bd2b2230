"""Writes this folder's fixtures: python tests/toolkits/write.py cirq pennylane braket tket

Each JSON file holds OpenQASM that the toolkit wrote, with its own unitary. The toolkits are needed only here.
"""

import json
import sys
from pathlib import Path

import numpy as np

BONDS = [(0, 1), (2, 3), (1, 2)]


def models():
    """Lists of (gate, angle, qubits), each with an interacting twin."""
    layers = {
        "xy": (["xx", "yy"], "z", ("zz", 0.3, (1, 2))),
        "ising": (["xx"], "z", ("x", 0.3, (1,))),
        "kicked": (["zz"], "x", ("z", 0.3, (1,))),
        "givens": (["givens"], "z", ("zz", 0.3, (1, 2))),
    }
    for name, (couplings, field, extra) in layers.items():
        step = [(kind, 0.4 + 0.2 * i + 0.1 * pair[0], pair) for pair in BONDS for i, kind in enumerate(couplings)]
        step += [(field, 0.7 - 0.15 * site, (site,)) for site in range(4)]
        yield name, step * 3
        yield f"{name}-interacting", [*step, extra] * 2 + step


def cirq():
    import cirq

    gates = {"x": cirq.rx, "z": cirq.rz, "givens": cirq.givens}
    gates |= {name: lambda a, name=name: getattr(cirq, name.upper()) ** (a / np.pi) for name in ("xx", "yy", "zz")}
    for index, (name, steps) in enumerate(models()):
        circuit = cirq.Circuit(gates[kind](angle)(*map(cirq.LineQubit, qubits)) for kind, angle, qubits in steps)
        yield name, circuit.to_qasm(version="3.0" if index % 4 > 1 else "2.0"), circuit.unitary()


def pennylane():
    import pennylane as qml

    gates = {"x": qml.RX, "z": qml.RZ, "xx": qml.IsingXX, "yy": qml.IsingYY, "zz": qml.IsingZZ}
    gates["givens"] = qml.SingleExcitation
    for name, steps in models():
        start = [qml.Identity(wire) for wire in range(4)]
        tape = qml.tape.QuantumScript(start + [gates[kind](angle, wires=qubits) for kind, angle, qubits in steps])
        yield name, qml.to_openqasm(tape), qml.matrix(tape, wire_order=range(4))


def braket():
    from braket.circuits import Circuit

    for name, steps in models():
        circuit = Circuit()
        for kind, angle, qubits in steps:
            if kind == "givens":
                circuit.s(qubits[0]).xy(*qubits, angle).si(qubits[0])
            else:
                getattr(circuit, {"x": "rx", "z": "rz"}.get(kind, kind))(*qubits, angle)
        yield name, circuit.to_ir("OPENQASM").source, circuit.to_unitary()
    shapes = {
        "i v vi si ti": (1,),
        "phaseshift": (1, 0.7),
        "prx": (1, 0.7, 0.3),
        "u": (1, 0.7, 0.3, 1.1),
        "cnot cv ecr iswap": (0, 1),
        "xx yy zz xy pswap cphaseshift cphaseshift00 cphaseshift01 cphaseshift10": (0, 1, 0.7),
    }
    for names, arguments in shapes.items():
        for name in names.split():
            circuit = getattr(Circuit().i(0), name)(*arguments)
            yield f"gate-{name}", circuit.to_ir("OPENQASM").source, circuit.to_unitary()
    circuit = Circuit().v(1, control=0).rz(0, 0.4, control=1, control_state=0).x(0, power=0.3)
    yield "gate-modifiers", circuit.to_ir("OPENQASM").source, circuit.to_unitary()


def tket():
    from pytket import Circuit
    from pytket.qasm import circuit_to_qasm_str

    gates = {"x": "Rx", "z": "Rz", "xx": "XXPhase", "yy": "YYPhase", "zz": "ZZPhase"}
    for name, steps in models():
        circuit = Circuit(4)
        for kind, angle, qubits in steps:
            if kind == "givens":
                circuit.S(qubits[0]).ISWAP(angle / np.pi, *qubits).Sdg(qubits[0])
            else:
                getattr(circuit, gates[kind])(angle / np.pi, *qubits)
        yield name, circuit_to_qasm_str(circuit), circuit.get_unitary()
    shapes = {"PhasedX": (0.2, 0.3, 1), "Rz": (0.2, 1), "ZZMax": (0, 1), "ZZPhase": (0.2, 0, 1)}
    shapes |= {"TK2": (0.1, 0.2, 0.3, 0, 1), "ISWAP": (0.3, 0, 1), "ECR": (0, 1), "V": (1,), "CV": (0, 1)}
    for name, arguments in shapes.items():
        circuit = getattr(Circuit(2), name)(*arguments)
        header = "qelib1" if name in ("ISWAP", "ECR", "V", "CV") else "hqslib1"
        yield f"gate-{name}-{header}", circuit_to_qasm_str(circuit, header=header), circuit.get_unitary()


if __name__ == "__main__":
    for toolkit in sys.argv[1:]:
        rows = []
        for name, text, unitary in globals()[toolkit]():
            parts = np.round([unitary.real, unitary.imag], 10).tolist()
            rows.append(f"{json.dumps(name)}: {json.dumps({'qasm': text, 'unitary': parts})}")
        Path(__file__).with_name(f"{toolkit}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
