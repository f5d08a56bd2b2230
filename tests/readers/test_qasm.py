"""OpenQASM as a Program, against the unitaries that the toolkits themselves give."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

import otocdash as od
from otocdash.readers import parse_system
from otocdash.readers.qasm import program_from_qasm
from otocdash.readers.qasm.library import GATES
from otocdash.systems.recognition.program import Source
from tests import TESTS

HERE = TESTS
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\ncreg c[4];\n'
HEAD_3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\nbit[4] c;\n'
WRITTEN = {
    f"{path.stem}-{name}": (case["qasm"], np.array(case["unitary"][0]) + 1j * np.array(case["unitary"][1]))
    for path in sorted((HERE / "toolkits").glob("*.json"))
    for name, case in json.loads(path.read_text()).items()
}
STANDARD = {name: gate for name, gate in get_standard_gate_name_mapping().items() if name in GATES}


def product(text):
    program = program_from_qasm(text)
    n = len(program.names)
    total = np.eye(2**n, dtype=complex).reshape([2] * n + [-1])
    for qubits, matrix, _ in program.gates:
        k = len(qubits)
        total = np.moveaxis(
            np.tensordot(matrix.reshape([2] * 2 * k), total, (range(k, 2 * k), qubits)), range(k), qubits
        )
    return total.reshape(2**n, -1)


def gap(ours, theirs):
    """Up to a global phase."""
    overlap = np.vdot(ours, theirs)
    return np.abs(ours * overlap / abs(overlap) - theirs).max()


def by_qiskit(text):
    return Operator(qasm2.loads(HEAD + text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS).reverse_bits()).data


@pytest.mark.parametrize("name", [name for name, gate in STANDARD.items() if gate.num_qubits < 3 and name != "delay"])
def test_builtin_gates_are_qiskits_with_their_phase(name):
    angles = [0.7, -1.9, 0.4, 2.3][: len(STANDARD[name].params)]
    expected = Operator(STANDARD[name].base_class(*angles)).reverse_qargs().data
    assert np.abs(GATES[name].matrix(*angles) - expected).max() < 1e-14


@pytest.mark.parametrize("name", WRITTEN)
def test_what_toolkits_write(name):
    text, unitary = WRITTEN[name]
    assert gap(product(text), unitary) < 1e-8
    if name.startswith("braket-gate"):  # Braket writes ctrl, so its phases matter
        assert np.abs(product(text) - unitary).max() < 1e-9


@pytest.mark.parametrize("name", [name for name in WRITTEN if "-gate-" not in name])
def test_toolkits_circuits_are_recognised_and_their_interacting_twins_refused(name):
    text, unitary = WRITTEN[name]
    if name.endswith("interacting"):
        with pytest.raises(ValueError, match="not a matchgate circuit"):
            parse_system("a.qasm", text.encode())
        return
    axis, pauli = ("X", [[0, 1], [1, 0]]) if "kicked" in name else ("Z", np.diag([1, -1]))
    probe, moved = np.kron(pauli, np.eye(8)), unitary.conj().T @ np.kron(np.kron(np.eye(4), pauli), np.eye(2)) @ unitary
    expected = np.linalg.norm(probe @ moved - moved @ probe) ** 2 / 64
    assert od.otoc(parse_system("a.qasm", text.encode()), f"{axis}1", f"{axis}3")[-1] == pytest.approx(
        expected, abs=1e-7
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("writer", [qasm2, qasm3])
def test_what_qiskit_writes(writer, seed):
    circuit = random_circuit(4, 12, max_operands=2, seed=seed)
    if seed % 4 == 3:
        circuit = transpile(circuit, basis_gates=["ecr", "rz", "sx"], coupling_map=[[0, 1], [1, 2], [2, 3]])
    assert gap(product(writer.dumps(circuit)), Operator(circuit).reverse_qargs().data) < 1e-9


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (HEAD + "gate rzz(a) l, r { rxx(2*a) l, r; } rzz(0.2) q[0], q[1];", "rxx(0.4) q[0], q[1];"),
        (
            HEAD + "gate g(a) i, j, k { rxx(a) i, j; x k; } gate f i, j, k { g(1) k, j, i; } f q[0], q[1], q[2];",
            "rxx(1) q[1], q[2]; x q[0];",
        ),
        (HEAD + "reset q; y q; t q[3]; barrier q; measure q -> c; barrier q;", "y q; t q[3];"),
        (
            HEAD + "rx(-2^2 + 1/2 + 2^3^.5 - ln(2)) q[0]; cx() q[0], q [1] ;",
            "rx(-4+0.5+2^(3^0.5)-ln(2)) q[0]; cx q[0],q[1];",
        ),
        (HEAD + "gate g(tau, phi) a { u2(tau, phi) a; } g(1, 2) q[0];", "u2(1, 2) q[0];"),
        (HEAD_3 + "gate g(theta, phi) a { rx(theta) a; rz(phi) a; } g(1, 2) q[0];", "rx(1) q[0]; rz(2) q[0];"),
        (
            HEAD_3 + "gate k(a) l, r { h l; ctrl @ x l, r; rz(a) r; } for int i in [1:2] { inv @ k(π/8) q[1], q[2]; }",
            "rz(-pi/8) q[2]; cx q[1],q[2]; h q[1];" * 2,
        ),
        (
            HEAD_3 + "const int n = 4; for uint i in [0:2:n-2] rxx(τ/(i+3)) q[i], q[i+1];",
            "rxx(2*pi/3) q[0],q[1]; rxx(2*pi/5) q[2],q[3];",
        ),
        (HEAD_3 + "float a = 1; for int i in {3, 0} { a *= 2; rx(a) q[i]; }", "rx(2) q[3]; rx(4) q[0];"),
        (HEAD_3 + "for int i in [2:-1:0] { if (i % 2 == 0) x q[i]; else { h q[i]; } }", "x q[0]; h q[1]; x q[2];"),
        (
            HEAD_3 + "let r = q[{3}] ++ q[0:1]; h r[0]; x r[-1]; cx q[0:1], q[3:-1:2];",
            "h q[3]; x q[1]; cx q[0],q[3]; cx q[1],q[2];",
        ),
        (
            HEAD_3 + "def f(float a, qubit[2] r) { rzz(a) r[0], r[1]; h r[1]; } f(1, q[1:2]);",
            "rzz(1) q[1],q[2]; h q[2];",
        ),
        (HEAD_3 + "#pragma a;{\n@b c\nbox[1us] { gphase(1); delay[20dt] q; x q[0]; } c = measure q;", "x q[0];"),
        (HEAD_3 + "pow(1/2) @ x q[0]; pow(-2) @ inv @ t q[1]; ctrl @ gphase(1) q[2];", "sx q[0]; s q[1]; p(1) q[2];"),
        (HEAD_3 + "gate g a { gphase(1); rz(2) a; } negctrl @ g q[1], q[0];", "x q[1]; cp(2) q[1],q[0]; x q[1];"),
        (HEAD_3 + "gate g a, b { h b; cx b, a; t a; } pow(2) @ g q[1], q[0];", "h q[0]; cx q[0],q[1]; t q[1];" * 2),
        (
            'OPENQASM 3.0; include "qdk.inc"; qubit[4] q; bit c; ryy(1) q[0], q[1]; c = mresetz(q[0]);',
            "sx q[0]; sx q[1]; rzz(1) q[0],q[1]; sxdg q[0]; sxdg q[1];",
        ),
        ("OPENQASM 3; bit[1] b; cnot $3, $1; b[0] = measure $3;", "cx q[3],q[1];"),
    ],
    ids=lambda value: value[-30:],
)
def test_spellings(text, same):
    assert gap(product(text), by_qiskit(same)) < 1e-12


def test_the_fast_path_agrees_with_the_parser():
    circuit = transpile(random_circuit(4, 10, max_operands=2, seed=1), basis_gates=["cx", "rz", "sx"])
    text = qasm3.dumps(QuantumCircuit(4).compose(circuit))
    assert np.array_equal(product(text), product(text.replace("[", "[ ")))


def test_names_lines_and_barriers():
    program = program_from_qasm(
        "qubit a; qubit[2] b; /* \n */\ngate g l, r {\n h r;\n}\nx b[0];\ng a,\n b[1];\nbarrier;\nx b[0];"
    )
    assert program.names == ["a", "b[0]", "b[1]"]
    assert [gate.source for gate in program.gates] == [
        Source("x", (1,), 6),
        Source("h", (2,), 4, 0, "g"),
        Source("x", (1,), 10),
    ]
    assert [barrier[:2] for barrier in program.barriers] == [(2, {0, 1, 2})]


@pytest.mark.parametrize(
    ("text", "note"), [("rx(3/2) q[0];", "line 5"), ("ctrl @ U(1,2,3) q[0], q[1];", "Qiskit's phase")]
)
def test_doubtful_readings_are_noted(text, note):
    assert note in "".join(program_from_qasm(HEAD_3 + text).notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"])
def test_encodings(encoding):
    text = f"// André's café\n{HEAD}rxx(0.5) q[0], q[1];\n"
    circuit = parse_system("a.qasm", text.replace("\n", "\r\n").encode(encoding))
    assert od.otoc(circuit, "Z1", "Z2")[-1] == pytest.approx(np.sin(0.5) ** 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "measure q[1] -> c[0]; if (c==1) x q[0];", "line 5.*measured midway"),
        (HEAD_3 + "while (!c[0]) { c[0] = measure q[0]; }", "measured midway"),
        (HEAD_3 + "x q[0]; c[0] = measure q[0]; x q[0];", "measured midway"),
        (HEAD + "opaque magic a; magic q[0];", "magic on q.0.*no definition"),
        (HEAD + "rz(1e999) q[0];", "line 5.*not a finite number"),
        (HEAD + "rz(1/0) q[0];", "line 5.*not a finite number"),
        (HEAD_3 + "input float theta; input angle[32] phi; rz(theta) q[0];", "unbound parameters theta, phi"),
        (HEAD + "rxx(1) q[0] q[1];", "line 5"),
        (HEAD_3 + "x q[0]\nx q[1];", "line 5"),
        (HEAD_3 + "nothing q[0];", "line 5.*nothing"),
        (HEAD_3 + "for int i in [0:4] {\nx q[i]; }", "line 6.*index 4"),
        (HEAD_3 + "for int i in [0:3] { x q[i];", "file ends"),
        (HEAD_3 + "ms(0, 0, 0.25) q[0], q[1];", "different things"),
        (HEAD_3 + "rx(2^3) q[0];", "no power"),
        (HEAD_3 + "rx q[0];", "takes 1 angle"),
        (HEAD_3 + "cx q[0];", "acts on 2 qubits"),
        (HEAD_3 + "cx q[0], q[0];", "same qubit twice"),
        (HEAD_3 + "x q[0]; x $1;", "not both"),
        (HEAD_3 + "const int n = 1; n = 2;", "cannot be changed"),
        (HEAD_3 + "gate x a { x a; }", "already defined or used"),
        (HEAD_3 + "gate g a { x q[3]; } g q[0];", "its own qubits"),
        (HEAD_3 + "#pragma braket noise bit_flip(0.1) q[0]", "change the circuit"),
        (HEAD_3 + "ctrl(3) @ x q[0], q[1], q[2], q[3];", "two qubits at most"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        program_from_qasm(text)


def test_an_include_reads_no_file(tmp_path, monkeypatch):
    (tmp_path / "mine.inc").write_text("gate mine a { x a; }")
    (tmp_path / "qelib1.inc").write_text("gate mine a { x a; }")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="may include only"):
        program_from_qasm(f'{HEAD}include "mine.inc"; mine q[0];')
    with pytest.raises(ValueError, match="not a known gate"):
        program_from_qasm(f"{HEAD}mine q[0];")
