"""OpenQASM and Qiskit circuits, against the unitaries that Qiskit and Cirq give them."""

import re

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, XXPlusYYGate
from qiskit.quantum_info import Operator, SparsePauliOp

import otocdash as od
from tests import TESTS, twins

PUBLIC = TESTS.parents[1] / "shared" / "circuits"
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\ncreg c[4];\n'
public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public circuits are not beside the project")


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "circuit.qasm").write_bytes(text.encode(encoding))
        return od.read_circuit(tmp_path / "circuit.qasm")

    return run


def distance(circuit, unitary):
    """Up to a global phase."""
    ours = twins.unitaries(circuit)[-1]
    overlap = np.vdot(ours, unitary)
    return np.abs(ours * overlap / abs(overlap) - unitary).max()


def unitary_of(circuit):
    return Operator(circuit.remove_final_measurements(inplace=False).reverse_bits()).data


def mixed_circuit(rng):
    circuit = QuantumCircuit(QuantumRegister(2, "a"), QuantumRegister(3, "b"))
    for _ in range(25):
        site, angle = int(rng.integers(4)), rng.normal()
        pair = [site, site + 1][:: rng.choice([1, -1])]
        match rng.integers(8):
            case 0:
                circuit.rxx(angle, *pair)
            case 1:
                circuit.ryy(angle, *pair)
            case 2:
                circuit.append(XXPlusYYGate(angle, rng.normal()), pair)
            case 3:
                circuit.unitary(twins.random_gate(rng, flips=True), pair)
            case 4:
                circuit.swap(*pair)
                circuit.cz(*pair)
            case 5:
                circuit.iswap(*pair)
                circuit.barrier()
            case _:
                rng.choice([circuit.x, circuit.y, circuit.t])(pair[0])
                circuit.rz(angle, pair[1])
    return circuit


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("basis", [None, ["cx", "rz", "sx"], ["cz", "u"], ["ecr", "rx", "rz"]])
def test_what_qiskit_writes(read, seed, basis):
    circuit = mixed_circuit(np.random.default_rng(seed))
    if basis:  # levels above 0 merge the one-qubit gates of neighbouring blocks
        circuit = transpile(circuit, basis_gates=basis, optimization_level=seed % 2, seed_transpiler=0)
    circuit.measure_all()
    expected = unitary_of(circuit)
    assert distance(od.Circuit.from_qiskit(circuit), expected) < 1e-9
    assert distance(read((qasm3 if seed > 3 else qasm2).dumps(circuit)), expected) < 1e-8


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_what_cirq_writes(read, version):
    import cirq  # takes seconds, which only one worker need spend

    rng, qubits = np.random.default_rng(1), cirq.LineQubit.range(4)
    gates = [cirq.ISWAP**0.3, cirq.XX**0.4, cirq.YY**-0.7, cirq.givens(0.5), cirq.FSimGate(0.4, 0), cirq.ISWAP]
    circuit = cirq.Circuit(cirq.X(qubits[2]))
    for index, gate in enumerate([*gates, cirq.MatrixGate(twins.random_gate(rng))]):
        circuit.append([gate(*qubits[index % 3 :][:2]), cirq.Z(qubits[index % 4]) ** rng.random()])
    text = (circuit + cirq.measure(*qubits)).to_qasm(version=version)
    assert distance(read(text), circuit.unitary()) < 1e-7


@pytest.mark.parametrize("seed", range(4))
def test_six_digit_angles_pass_and_are_owned_up_to(read, seed):
    circuit = transpile(mixed_circuit(np.random.default_rng(seed)), basis_gates=["cx", "u"], optimization_level=1)
    text = re.sub(
        r"\d+\.\d{6,}|pi", lambda found: f"{float(found[0].replace('pi', str(np.pi))):.6g}", qasm2.dumps(circuit)
    )
    found = read(text)
    assert distance(found, unitary_of(circuit)) < 2e-4
    assert "nearest matchgates" in found.notes[0]


@pytest.mark.parametrize(("bond", "field", "axis"), [("rzz", "rx", "X"), ("rxx", "ry", "Y"), ("rxx", "rz", "Z")])
def test_a_change_of_axes_is_found_and_hidden(bond, field, axis):
    circuit = QuantumCircuit(4)
    for step in range(3):
        for site in (0, 2, 1):
            getattr(circuit, bond)(0.7 + site, site, site + 1)
        getattr(circuit, field)(0.4 + step, range(4))
    found = od.Circuit.from_qiskit(circuit)
    assert (found.parity_axis, found.steps, len(found.notes)) == (axis, 6, 1 + (axis != "Z"))
    assert distance(found, unitary_of(circuit)) < 1e-12
    assert od.otoc(found, "X1", "Z3") == pytest.approx(twins.brute_otoc(found, "X1", "Z3"), abs=1e-12)


def test_a_pauli_evolution_is_exact_on_two_qubits_and_noted_on_more():
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XY", "ZI"], [1, 0.5]), 0.8), [0, 1])
    assert distance(od.Circuit.from_qiskit(circuit), unitary_of(circuit)) < 1e-10
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XXI", "IYY"]), 0.3), [0, 1, 2])
    assert "product formula" in od.Circuit.from_qiskit(circuit).notes[0]


FINE = "rxx(1) q[0],q[1]; ryy(1) q[1],q[2]; rz(1) q[1]; "
FULL = "".join(f"rxx(1) q[{s}],q[{s + 1}]; ryy(0.5) q[{s}],q[{s + 1}]; " for s in (0, 2, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + FINE + "\nrxx(1) q[0],q[2];", r"rxx on q\[0\], q\[2\] \(line 6\) closes the chain into a ring"),
        (HEAD + FINE + "rxx(1) q[1],q[3];", r"rxx on q\[1\], q\[3\].*branching graph: q\[1\] would have"),
        (HEAD + FINE + "\nrzz(1) q[1],q[2];\n" + FINE, r"rzz on q\[1\], q\[2\] \(line 6\) is interacting"),
        (HEAD + FULL + "cp(0.001) q[2],q[3];" + FULL, r"cp on q\[2\], q\[3\].*interacting"),
        (HEAD + FINE + "swap q[2],q[3];" + FINE, r"swap on q\[2\], q\[3\].*interacting.*fermionic swap"),
        (HEAD + FULL + "h q[1];" + FULL, r"h on q\[1\].*parity"),
        (HEAD + FULL + "rx(0.001) q[2];" + FULL, r"rx on q\[2\].*parity"),
        (HEAD + FULL + "cx q[2],q[1];" + FULL, r"cx on q\[2\], q\[1\]"),
        (HEAD + FINE + "ccx q[0],q[1],q[2];", r"ccx on q\[0\], q\[1\], q\[2\]"),
        (HEAD + FINE + "measure q[1] -> c[1];" + FINE, r"measure on q\[1\].*measured midway"),
        (HEAD + FINE + "measure q[1] -> c[0]; if (c==1) x q[0];", "measured midway"),
        (HEAD + FINE + "reset q[0];", "resets a qubit midway"),
        (HEAD, "no gates"),
        (" \n", "empty"),
    ],
    ids=lambda value: value[-40:],
)
def test_refusals_name_the_gate_and_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_from_qiskit_refuses_an_unbound_parameter_and_other_objects():
    circuit = QuantumCircuit(2)
    circuit.rxx(2 * Parameter("angle"), 0, 1)
    with pytest.raises(ValueError, match="unbound parameters .angle"):
        od.Circuit.from_qiskit(circuit)
    with pytest.raises(ValueError, match="needs a QuantumCircuit"):
        od.Circuit.from_qiskit("text")


@public
@pytest.mark.parametrize(
    ("name", "probe", "observable", "value"),
    [
        ("tfxy64", "Z32", "X32", 0.9726455969),
        ("tfxy64", "X33", "X32", 0.0137256414),
        ("tfxy_5", "Z1", "X3", 0.5337878704),
        ("tfim4", "X1", "Z3", 0.0006859051),
        ("iswap_n2", "Z1", "X2", 1),
    ],
)
def test_public_circuits(name, probe, observable, value):
    circuit = od.read_circuit(PUBLIC / f"{name}.qasm")
    assert od.otoc(circuit, probe, observable)[-1] == pytest.approx(value, abs=1e-10)
    assert name != "tfxy64" or sum(map(len, circuit.layers)) == 2016


@public
def test_the_public_circuit_with_a_longitudinal_field_is_refused():
    with pytest.raises(ValueError, match=r"(rz|h) on reg\[\d\] \(line \d+\).*longitudinal"):
        od.read_circuit(PUBLIC / "ising_n10.qasm")
