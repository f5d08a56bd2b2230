"""Circuits in any local frame and on any layout, against Qiskit's Operator at the end and at every barrier."""

import itertools
from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Operator
from scipy.stats import unitary_group

import otocdash as od
from otocdash.readers import parse_system
from otocdash.systems.frames import rotations
from otocdash.systems.recognition.cartan import cartan
from tests import TESTS, twins

CASES = TESTS / "cases"
KINDS = ("xy", "ising", "kicked", "givens")
N, DEVICE, STEPS = 4, 6, 3


def trotter(kind, rng, *, barriers=False, prepared=False, measured=False, spoiler=None, n=N, steps=STEPS):
    """`spoiler` is "zz" for a coupling of the free axis, or "field" for a longitudinal field."""
    circuit, along_x = QuantumCircuit(n), kind in ("ising", "kicked")
    for qubit in range(n * prepared):
        circuit.u(*rng.uniform(0, 3, 3), qubit)
    if prepared and barriers:
        circuit.barrier()
    for _ in range(steps):
        for bond in [*range(0, n - 1, 2), *range(1, n - 1, 2)]:
            angle = rng.uniform(0.2, 1.3)
            if kind == "givens":
                circuit.append(XXPlusYYGate(angle, np.pi / 2), [bond, bond + 1])
            elif kind == "xy":
                circuit.rxx(angle, bond, bond + 1)
                circuit.ryy(rng.uniform(0.2, 1.3), bond, bond + 1)
            else:
                circuit.rzz(np.pi / 2 if kind == "kicked" else angle, bond, bond + 1)
            if spoiler == "zz":
                (circuit.rxx if along_x else circuit.rzz)(0.3, bond, bond + 1)
        for qubit in range(n):
            (circuit.rx if along_x else circuit.rz)(rng.uniform(0.2, 1.3), qubit)
            if spoiler == "field":
                (circuit.rz if along_x else circuit.rx)(0.2, qubit)
        if barriers:
            circuit.barrier()
    for qubit in range(n * measured):
        rng.choice([circuit.h, circuit.sx, circuit.y])(qubit)
    return circuit


def compiled(circuit, rng, basis, level, laid_out):
    places = rng.permutation(DEVICE).tolist()
    line = [[a, b] for pair in itertools.pairwise(places) for a, b in (pair, pair[::-1])]
    layout = {"coupling_map": line, "initial_layout": places[1 : N + 1]} if laid_out else {}
    return transpile(
        circuit, basis_gates=[basis, "rz", "sx", "x"], optimization_level=level, seed_transpiler=0, **layout
    )


def prefixes(circuit, qubits):
    """U at the start, at each barrier and at the end, on `qubits` in that order."""
    found, part = [np.eye(2 ** len(qubits))], QuantumCircuit(len(qubits))
    for item in circuit.data:
        if item.name == "barrier":
            found.append(Operator(part.reverse_bits()).data @ found[-1])
            part = QuantumCircuit(len(qubits))
        else:
            part.append(item.operation, [qubits.index(circuit.find_bit(qubit).index) for qubit in item.qubits])
    return found if item.name == "barrier" else [*found, Operator(part.reverse_bits()).data @ found[-1]]


def matrices(unitaries, observable, n):
    probes = np.array([[twins.operator(f"{axis}{s}", n) for axis in "XYZ"] for s in range(1, n + 1)])
    evolved = [u.conj().T @ twins.operator(observable, n) @ u for u in unitaries]
    commutators = [(probes @ b - b @ probes).reshape(n, 3, -1) for b in evolved]
    return np.array([(c.conj() @ c.mT).real for c in commutators]) / 2 ** (n + 2)


def read(circuit, version, time):
    return parse_system("circuit.qasm", version.dumps(circuit).encode(), time)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("basis", ["cx", "cz", "ecr"])
@pytest.mark.parametrize("kind", KINDS)
def test_what_qiskit_compiles_is_read_exactly_and_its_interacting_twin_refused(kind, basis, level):
    rng = np.random.default_rng([KINDS.index(kind), ord(basis[-1]), level])
    for barriers, version in zip((False, True), rng.permutation([qasm2, qasm3]), strict=True):
        laid_out, prepared, measured = rng.random(3) < 0.5
        options = {"barriers": barriers, "prepared": prepared, "measured": measured}
        circuit = compiled(trotter(kind, rng, **options), rng, basis, level, laid_out)
        steps, layers = (read(circuit, version, time) for time in ("steps", "layers"))
        expected = prefixes(circuit, steps.qubits)
        for observable in ("X2", "Y1", "Z3", "Z1 X4"):
            right = matrices(expected, observable, steps.n)
            assert_allclose(od.light_cone(steps, observable).matrix(), right, atol=1e-8)
            assert_allclose(od.light_cone(layers, observable).matrix()[[0, -1]], right[[0, -1]], atol=1e-8)
        spoilt = trotter(kind, rng, spoiler=rng.choice(["zz", "field"]), **options)
        with pytest.raises(ValueError, match="not a matchgate circuit.*line"):
            read(compiled(spoilt, rng, basis, level, laid_out), version, "steps" if barriers else "layers")


@pytest.mark.parametrize("seed", range(4))
def test_cartan_finds_the_axes_of_a_matchgate_in_any_frame(seed):
    rng = np.random.default_rng(seed)
    special = [twins.eighth_turn(rng, offset) for offset in (0, 0, 0, 1e-9, 1e-5) for _ in range(20)]
    cores = np.array([*special, np.eye(4), *(twins.random_gate(rng, flips=True) for _ in range(20))])
    turns = unitary_group.rvs(2, 4 * len(cores), random_state=rng).reshape(-1, 2, 2, 2, 2)
    parts = cartan(
        np.array(
            [
                np.kron(*after) @ core @ np.kron(*before).conj().T
                for core, (before, after) in zip(cores, turns, strict=True)
            ]
        )
    )
    before, after = rotations(turns)[..., 2].transpose(1, 0, 2, 3)
    assert parts.interaction.max() < 1e-12
    assert np.einsum("gqi,gqij,gqj->gq", before, parts.constraints, before).max() < 1e-14
    assert_allclose(np.abs(np.einsum("gqi,gqij,gqj->gq", after, parts.turns, before)), 1, atol=1e-12)


@pytest.mark.parametrize("kind", ["xy", "ising"])
@pytest.mark.parametrize("tilted", [False, True])
def test_states_probes_terms_and_bounds_stay_in_the_users_basis(kind, tilted):
    rng, circuit = np.random.default_rng(3), QuantumCircuit(N)
    for qubit, gate in enumerate([circuit.h, circuit.sx, circuit.y, circuit.h] * (not tilted)):
        gate(qubit)
    circuit.compose(trotter(kind, rng, barriers=True, prepared=tilted, measured=True), inplace=True)
    found, unitaries, bloch = (
        od.Circuit.from_qiskit(circuit, "steps"),
        prefixes(circuit, [0, 1, 2, 3]),
        twins.random_state(rng, N),
    )
    spins = [(np.eye(2) + np.tensordot(b, [twins.PAULI[axis] for axis in "XYZ"], 1)) / 2 for b in bloch]
    for observable in ("X2", "Z3", "Y1 Z4"):
        evolved = [u.conj().T @ twins.operator(observable, N) @ u for u in unitaries]
        for window, kept in ((None, spins), ((2, 3), [np.eye(2) / 2, *spins[1:3], np.eye(2) / 2])):
            expected = [np.trace(reduce(np.kron, kept) @ b).real for b in evolved]
            assert_allclose(od.expectation(found, observable, bloch, window), expected, atol=1e-10)
        run = od.simulate(found, observable, bloch, (2, 3))
        assert_allclose(run.truncated, expected, atol=1e-10)
        axes, right = np.cross(bloch, [0.3, 0.5, 0.8]), matrices(unitaries, observable, N)
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        leaks = np.sqrt(np.abs(np.einsum("si,tsij,sj->ts", axes, right, axes)))[:, [0, 3]].sum(axis=1)
        assert_allclose(od.truncation_bound(found, observable, bloch, (2, 3), axes), leaks, atol=1e-7)
        cone = od.light_cone(found, observable)
        assert_allclose(cone.otoc((1, 2, 2)), right @ [1, 2, 2] @ [1, 2, 2] / 9, atol=1e-10)
        assert_allclose(cone.otoc("max"), np.linalg.eigvalsh(right)[..., -1], atol=1e-10)
        if tilted:
            continue
        terms = od.pauli_terms(found, observable, None)
        assert_allclose(sum(value * twins.operator(name, N) for name, value in terms.items()), evolved[-1], atol=1e-10)
        assert all(terms[name] == pytest.approx(value) for name, value in run.terms.items())
        probe = twins.operator("X1 Z2", N)
        commutators = [np.linalg.norm(probe @ b - b @ probe) ** 2 / 2 ** (N + 2) for b in evolved]
        assert_allclose(od.otoc(found, "X1 Z2", observable), commutators, atol=1e-10)


def test_a_tilted_cone_is_saved_whole_and_what_it_cannot_give_is_refused(tmp_path):
    circuit = od.read_circuit(CASES / "prepared-with-ry.qasm")
    (cone := od.light_cone(circuit, "Z2")).save(tmp_path / "cone.npz")
    assert np.array_equal(od.load(tmp_path / "cone.npz").matrix(), cone.matrix()) and cone.matrix()[-1, 0, 0, 2]
    with pytest.raises(ValueError, match="tilting its qubits"):
        od.pauli_terms(circuit, "Z2", None)
    with pytest.raises(ValueError, match="cannot follow the probe Z1.*can follow Y1"):
        od.otoc(circuit, "Z1 Y2", "Z2")


def test_an_observable_that_cannot_be_followed_is_named_with_those_that_can():
    circuit = trotter("xy", np.random.default_rng(0))
    circuit.ry(0.4, 1)
    found = od.Circuit.from_qiskit(circuit)
    with pytest.raises(ValueError, match="cannot follow the observable X2.*it can follow Y2"):
        od.light_cone(found, "X2")
    for observable in ("Y2", "X3"):
        right = matrices(prefixes(circuit, [0, 1, 2, 3]), observable, N)
        assert_allclose(od.light_cone(found, observable).matrix()[-1], right[-1], atol=1e-10)


@pytest.mark.parametrize(
    ("name", "time", "probe", "observable", "row", "value"),
    [
        ("kick-crosses-barrier", "steps", "Z2", "Z2", 1, 0.415016),
        ("compiled-with-barrier", "steps", "X1", "X1", 1, 0),
        ("chain-out-of-order", "layers", "Z1", "Z2", -1, 0.151647),
        ("prepared-with-h", "layers", "Z1", "Z2", -1, 0.048348),
        ("prepared-with-ry", "layers", "Z1", "Z2", -1, 0.215854),
    ],
)
def test_the_small_cases(name, time, probe, observable, row, value):
    circuit = od.read_circuit(CASES / f"{name}.qasm", time=time)
    assert od.otoc(circuit, probe, observable)[row] == pytest.approx(value, abs=1e-6)
    assert name != "chain-out-of-order" or (circuit.qubits, circuit.qubit_names) == (
        [0, 2, 1],
        ("q[0]", "q[2]", "q[1]"),
    )


def test_a_compilers_rounding_passes_unless_the_tolerance_is_tightened():
    circuit = od.read_circuit(path := CASES / "transpiler-rounding.qasm")
    assert od.otoc(circuit, "Z1", "Z2")[-1] == pytest.approx(1.3e-8, abs=1e-8)
    assert "by at most 0.0001" in circuit.notes[0]
    with pytest.raises(ValueError, match="tolerance of 1e-05"):
        od.read_circuit(path, tolerance=1e-5)
    with pytest.raises(ValueError, match="tolerance must be a number from 0 to 0.05"):
        od.read_circuit(path, tolerance=1)


@pytest.mark.parametrize("kind", KINDS)
def test_rounding_does_not_build_up_along_a_deep_circuit(kind):
    rng = np.random.default_rng(1)
    exact = compiled(trotter(kind, rng, barriers=True, steps=60), rng, "cx", 1, False)
    rounded = exact.copy_empty_like()
    for item in exact.data:
        rounded.append(item.replace(params=[float(f"{value:.6g}") for value in item.params]))
    found = od.Circuit.from_qiskit(rounded, "steps")
    right = matrices([Operator(exact.reverse_bits()).data], "X2", N)
    assert_allclose(od.light_cone(found, "X2").matrix()[-1:], right, atol=2e-3)


def test_rows_say_what_they_are():
    rng = np.random.default_rng(0)
    written = trotter("xy", rng, barriers=True)
    assert "slide across barriers; read by steps" in od.Circuit.from_qiskit(written).notes[-1]
    assert "Only the first and last" not in od.Circuit.from_qiskit(written).notes[-1]
    assert "Only the first and last" in od.Circuit.from_qiskit(compiled(written, rng, "cz", 3, False)).notes[-1]
    assert [read(each, qasm2, None).time for each in (written, trotter("xy", rng))] == ["steps", "layers"]


def test_rows_between_layers_are_states_of_a_circuit_that_prepares_and_measures():
    circuit = QuantumCircuit(3)
    circuit.ry(0.3, range(3))
    for bond in (0, 1, 0):
        circuit.barrier()
        circuit.append(XXPlusYYGate(0.7), [bond, bond + 1])
    circuit.barrier()
    circuit.h(range(3))
    found = od.Circuit.from_qiskit(circuit)
    assert_allclose(od.light_cone(found, "X2").matrix(), matrices(prefixes(circuit, [0, 1, 2]), "X2", 3), atol=1e-10)


def test_a_barrier_inside_a_compiled_gate_is_no_step():
    circuit = QuantumCircuit(3)
    for bond in (0, 1, 0):
        circuit.rxx(0.5, bond, bond + 1)
        circuit.ryy(0.3, bond, bond + 1)
        circuit.barrier()
        circuit.rzz(0.4, bond, bond + 1)
        if bond:
            circuit.barrier()
        circuit.rzz(-0.4, bond, bond + 1)
    with pytest.raises(ValueError, match=r'barrier \(gate \d+\) stands in the middle.*time="layers"'):
        od.Circuit.from_qiskit(circuit, "steps")
    assert read(circuit, qasm2, None).time == "layers"


def test_idle_qubits_go_only_if_the_chain_had_to_be_found():
    def chain(*bonds):
        circuit = QuantumCircuit(9)
        for bond in bonds:
            circuit.rxx(0.4, *bond)
        circuit.x(8)
        return od.Circuit.from_qiskit(circuit).qubits

    assert chain((3, 2), (3, 4)) == list(range(9))
    assert chain((7, 2), (2, 5), (0, 1)) == [0, 1, 5, 2, 7, 8]


@pytest.mark.parametrize("prepared", [False, True])
@pytest.mark.parametrize(
    ("kind", "gate", "qubits", "cause"),
    [
        ("xy", "rzz", (1, 2), "interacting"),
        ("xy", "rzz", (0, 1), "interacting"),
        ("xy", "rx", (2,), "longitudinal"),
        ("xy", "rx", (0,), "longitudinal"),
        ("givens", "cp", (2, 3), "interacting"),
        ("ising", "rz", (1,), "longitudinal"),
        ("ising", "rz", (3,), "longitudinal"),
        ("ising", "rxx", (0, 1), "interacting"),
        ("xy", "rxx", (3, 0), "ring"),
        ("xy", "rxx", (0, 2), "branching graph"),
    ],
)
def test_a_refusal_blames_the_gate_that_was_added(kind, gate, qubits, cause, prepared):
    rng = np.random.default_rng(0)
    circuit = trotter(kind, rng, prepared=prepared, steps=2)
    getattr(circuit, gate)(0.3, *qubits)
    number = len(circuit.data)
    circuit.compose(trotter(kind, rng, measured=True), inplace=True)
    with pytest.raises(ValueError, match=rf"{gate} on q\[{qubits[0]}\].* \(gate {number}\) .*{cause}"):
        od.Circuit.from_qiskit(circuit)
