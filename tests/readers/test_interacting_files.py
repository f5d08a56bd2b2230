"""Files whose fermions interact, against Qiskit's unitary and against the terms that were written."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator, Pauli, random_unitary
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import Collect2qBlocks, ConsolidateBlocks

import otocdash as od
from otocdash.cli import main
from otocdash.readers.tables import drive_as_csv
from otocdash.systems.terms import ALL_TERMS
from otocdash.systems.timeline.rows import rows_of
from tests.readers.test_circuit_files import PUBLIC

XXZ = (
    'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{}];\nrxx(0.3) q[0],q[1];\nryy(0.3) q[0],q[1];\nrzz({}) q[0],q[1];\n'
)


def unitary(circuit, layers):
    u = np.eye(2**circuit.n)
    for site, gate in (pair for layer in circuit.layers[:layers] for pair in layer):
        u = np.kron(np.kron(np.eye(2 ** (site - 1)), gate), np.eye(2 ** (circuit.n - site - 1))) @ u
    return u


@pytest.mark.parametrize("seed", range(12))
def test_each_step_is_the_circuit_up_to_its_barrier(seed):
    rng, n = np.random.default_rng(seed), 3 + seed % 3
    written, wanted = QuantumCircuit(n), []
    written.unitary(random_unitary(4, seed=rng), [1, 0])
    for _ in range(5):
        for _ in range(rng.integers(0, 6)):  # some steps are empty, and some have only one-qubit gates
            first = int(rng.integers(n - 1))
            qubits = rng.permutation([first, first + 1])[: rng.choice([1, 1, 2])].tolist()
            written.unitary(random_unitary(2 ** len(qubits), seed=rng), qubits)
        written.barrier()
        wanted.append(Operator(written.reverse_bits()).data)
    steps, layers = (od.Circuit.from_qiskit(written, time, interacting=True) for time in ("steps", "layers"))
    assert steps.interaction and steps.rows_are_states and not steps._turns
    assert_allclose([unitary(steps, row) for row in rows_of(steps)[1:]], wanted, atol=1e-12)
    assert_allclose(unitary(layers, layers.steps), wanted[-1], atol=1e-12)


@pytest.mark.skipif(not (PUBLIC / "ising_n10.qasm").exists(), reason="the public circuits are not here")
def test_a_public_ising_circuit_with_a_longitudinal_field():
    written = qasm2.load(PUBLIC / "ising_n10.qasm").remove_final_measurements(inplace=False)
    fused = PassManager([Collect2qBlocks(), ConsolidateBlocks(force_consolidate=True)]).run(written.reverse_bits())
    u = Operator(fused).data

    def on(letter, site):
        return Pauli(("I" * (site - 1) + letter).ljust(10, "I")).to_matrix(sparse=True)

    b = u.conj().T @ (on("X", 5) @ u)
    wanted = [np.linalg.norm(on("Z", s) @ b - b @ on("Z", s)) ** 2 / 2**12 for s in range(1, 11)]
    cone = od.light_cone(od.read_circuit(PUBLIC / "ising_n10.qasm", "steps", interacting=True), "X5")
    assert cone.method == "exact" and max(wanted) > 0.1
    assert_allclose(cone.otoc("Z")[-1], wanted, atol=1e-10)


def test_a_circuit_is_refused_without_the_option_and_is_free_if_it_can_be(tmp_path, capsys):
    path = tmp_path / "c.qasm"
    path.write_text(XXZ.format(3, 0.4))
    assert main(["cone", "--file", str(path)]) == 2 and "interacting=True or --interacting" in capsys.readouterr().err
    assert main(["cone", "--file", str(path), "--interacting"]) == 0
    assert od.read_circuit(path, interacting=True).interaction == "the gate rzz on q[0], q[1] (line 6)"
    path.write_text(XXZ.format(3, 0.002))
    assert "If that is only rounding" in od.read_circuit(path, interacting=True).notes[0]
    path.write_text(XXZ.format(300, 0))
    assert od.light_cone(od.read_circuit(path, interacting=True), "X1").method == "fermions"


def test_a_table_may_have_all_twelve_terms(tmp_path):
    rng = np.random.default_rng(0)
    terms = {name: rng.normal(size=(2, 5 - len(name))) for name in ALL_TERMS}
    (tmp_path / "d.csv").write_text(drive_as_csv(od.Drive(0.5, **terms)))
    np.savez(tmp_path / "d.npz", dt=0.5, **terms)
    for path in (tmp_path / "d.csv", tmp_path / "d.npz"):
        with pytest.raises(ValueError, match="interacting=True"):
            od.read_drive(path)
        for name, term in od.read_drive(path, interacting=True).terms.items():
            assert_array_equal(term, terms[name])
