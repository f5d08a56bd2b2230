"""OTOCs in thermal and product states, and entanglement, against the 2ⁿ Hilbert space and known results."""

import math
from functools import reduce

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator
from scipy.linalg import expm, polar
from scipy.special import entr

import otocdash as od
from otocdash.engines.fermions.linalg import entropy, skew
from otocdash.engines.fermions.linalg.pfaffian import pfaffian
from otocdash.engines.fermions.states import in_state
from tests import twins
from tests.twins import PAULI, operator

N, GROUND = 6, od.Thermal(math.inf)


def density(system, state):
    if not isinstance(state, od.Thermal):
        return reduce(
            np.kron, [(PAULI["I"] + x * PAULI["X"] + y * PAULI["Y"] + z * PAULI["Z"]) / 2 for x, y, z in state]
        )
    n = system.n
    places = [
        (name, s, " ".join(f"{a}{s + i}" for i, a in enumerate(name.upper(), 1)))
        for name in system.terms
        for s in range(n + 1 - len(name))
    ]
    energies, vectors = np.linalg.eigh(sum(system.terms[name][0, s] * operator(text, n) for name, s, text in places))
    gaps = energies - energies[0]
    weights = gaps < 1e-11 if state.beta == math.inf else np.exp(-state.beta * gaps)
    return vectors * weights @ vectors.conj().T / weights.sum()


def brute_f(rho, evolved, probe):
    a = operator(probe, round(math.log2(len(rho))))
    return np.array([np.trace(rho @ b @ a @ b @ a) for b in evolved])


def schmidt_entropies(tensor, n, side):
    weights = [np.linalg.svd(tensor.reshape(side**cut, -1), compute_uv=False) ** 2 for cut in range(1, n)]
    return [-(w[w > 0] * np.log(w[w > 0])).sum() for w in weights]


def systems(rng):
    drive = twins.random_drive(rng, N, 4)
    return {
        "five terms": drive,
        "conserving": od.FluctuatingField(n=N).realize(1),
        "degenerate": od.Drive(0.4, z=np.zeros((3, N)), xx=np.ones((3, N - 1))),
        "flips": twins.brickwork(N, 6, lambda: twins.random_gate(rng, flips=True)),
        "eighths": twins.brickwork(N, 8, lambda: twins.eighth_turn(rng, 0)),
        "near eighths": twins.brickwork(N, 8, lambda: twins.eighth_turn(rng, 1e-5)),
        "other axes": od.Circuit(
            N,
            [
                [
                    (s, expm(1j * rng.normal() * operator(rng.choice(["Z1 Z2", "Y1 Y2", "Y1 Z2", "X1"]), 2)))
                    for s in range(1 + layer % 2, N, 2)
                ]
                for layer in range(8)
            ],
            parity_axis="X",
        ),
    }


def states(rng, system):
    kets = np.array([[1, 0, 0], [0, 0, 1], [0, 0, -1], [0, 1, 0], [-1, 0, 0], [0, 0, 1]], dtype=float)
    thermal = [od.Thermal(0), od.Thermal(0.7), GROUND] if isinstance(system, od.Drive) else []
    return [twins.random_state(rng, N), kets, *thermal]


KINDS = list(systems(np.random.default_rng(0)))


@pytest.mark.parametrize("kind", KINDS)
def test_otocs_in_a_state_match_brute_force(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    system = systems(rng)[kind]
    for observable in ("X1", "Y6", "Z3", "X4", twins.random_string(rng, N)):
        evolved = twins.heisenberg(system, observable)
        for state in states(rng, system):
            rho, cone = density(system, state), od.light_cone(system, observable, state=state)
            for axis in "XYZ":
                exact = np.array([brute_f(rho, evolved, f"{axis}{site}") for site in range(1, N + 1)]).T
                assert np.abs(cone.otoc(axis) - (1 - exact.real) / 2).max() < 1e-10
            probe = twins.random_string(rng, N)
            exact = brute_f(rho, evolved, probe)
            assert np.abs(od.four_point(system, probe, observable, state=state) - exact).max() < 1e-10
            assert np.abs(od.otoc(system, probe, observable, state=state) - (1 - exact.real) / 2).max() < 1e-10


@pytest.mark.parametrize("kind", KINDS[:3])
def test_thermal_expectations_match_brute_force(kind):
    rng = np.random.default_rng(1)
    system = systems(rng)[kind]
    for state in (od.Thermal(0), od.Thermal(1.5), GROUND):
        for observable in ("Z2", "X1 X3", "X3", "Y2 X6", "X2 X3"):
            exact = [np.trace(density(system, state) @ b).real for b in twins.heisenberg(system, observable)]
            assert np.abs(od.expectation(system, observable, state) - exact).max() < 1e-10


@pytest.mark.parametrize("kind", KINDS)
def test_entropies_match_schmidt_decompositions(kind):
    rng = np.random.default_rng(5)
    system = systems(rng)[kind]
    for state in states(rng, system)[:2] + [GROUND] * (kind in KINDS[:2]):
        start = np.linalg.eigh(density(system, state))[1][:, -1]
        exact = [schmidt_entropies(u @ start, N, 2) for u in twins.unitaries(system)]
        assert np.abs(od.entanglement(system, state).entropy - exact).max() < 1e-10
    by_site = np.arange(2 * N).reshape(2, N).T.ravel()
    for observable in ("X1", "Y6", "Z3", "X2 Y5"):
        tensors = [
            b.reshape((2,) * 2 * N).transpose(by_site) / 2 ** (N / 2) for b in twins.heisenberg(system, observable)
        ]
        exact = [schmidt_entropies(tensor, N, 4) for tensor in tensors]
        assert np.abs(od.operator_entanglement(system, observable).entropy - exact).max() < 1e-10


@pytest.mark.parametrize(
    ("system", "state"),
    [
        (od.FluctuatingField(n=100).realize(4), od.Thermal(0.1)),
        (od.FluctuatingField(n=60, nu=0, delta=0).realize(4), "01" * 30),
        (od.AnisotropicXY(n=60).realize(4), GROUND),
        (twins.brickwork(40, 24, lambda rng=np.random.default_rng(2): twins.eighth_turn(rng, 1e-6)), "+0r1" * 10),  # noqa: B008
    ],
)
def test_a_long_chain_matches_one_pivoted_pfaffian_for_each_site(system, state):
    observable = f"X{system.n // 2 - 3}"
    cone = od.light_cone(system, observable, state=state)
    for axis, site in zip("XYZ" * 9, range(2, system.n, system.n // 7), strict=False):
        exact = (1 - od.four_point(system, f"{axis}{site}", observable, state=state).real) / 2
        assert np.abs(cone.otoc(axis)[:, site - 1] - exact).max() < 1e-10


def test_the_pivoted_elimination_alone_gives_the_same_cone(monkeypatch):
    drive = twins.random_drive(np.random.default_rng(3), 30, 8)
    usual = od.light_cone(drive, "Y12", state=od.Thermal(2))
    monkeypatch.setattr(in_state, "eliminate", lambda *arguments: 0 * skew.eliminate(*arguments))
    pivoted = od.light_cone(drive, "Y12", state=od.Thermal(2))
    assert all(np.abs(usual.otoc(axis) - pivoted.otoc(axis)).max() < 1e-11 for axis in "XY")


def test_a_complex_pfaffian_is_its_expansion():
    half = np.random.default_rng(0).normal(size=(6, 6, 2)) @ [1, 1j]
    assert pfaffian(half - half.T) == pytest.approx(twins.expanded_pfaffian(half - half.T))


def test_a_hot_state_keeps_the_tails_of_infinite_temperature():
    drive = od.FluctuatingField(n=100).realize(3)
    plain = od.light_cone(drive, "X50").otoc()
    assert np.array_equal(od.light_cone(drive, "X50", state=od.Thermal(0)).otoc(), plain)
    seen = plain > 1e-22
    assert plain[seen].min() < 1e-20
    assert od.light_cone(drive, "X50", state=od.Thermal(1e-9)).otoc()[seen] == pytest.approx(
        plain[seen], rel=1e-4, abs=0
    )


def test_a_warm_state_on_a_long_chain_is_found_near_the_cone_alone():
    long, short = (od.Drive(0.3, z=np.full((2, n), 0.7), xx=np.ones((2, n - 1))) for n in (6000, 200))
    near = od.light_cone(long, "X3000", state=od.Thermal(1)).otoc()[:, 2900:3100]
    assert np.abs(near - od.light_cone(short, "X100", state=od.Thermal(1)).otoc()).max() < 1e-12
    with pytest.raises(ValueError, match="at most 2,000 sites"):
        od.light_cone(long, "X3000", state=GROUND)


def test_the_critical_ising_ground_state():
    n = 600
    chain = od.Drive(0.1, z=-np.ones((1, n)), xx=-np.ones((1, n - 1)))
    assert od.expectation(chain, "Z300", GROUND) == pytest.approx(2 / np.pi, abs=1 / n)  # the ends' effect falls as 1/n
    assert od.expectation(chain, "X299 X301", GROUND) == pytest.approx(16 / (3 * np.pi**2), abs=1 / n)


def test_entropy_after_a_neel_quench_grows_at_the_known_rate():
    bonds = np.full((10, 99), 0.25)
    half = od.entanglement(od.Drive(4, z=np.zeros((10, 100)), xx=bonds, yy=bonds), "01" * 50).entropy[:, 49]
    assert np.polyfit(4 * np.arange(4, 11), half[4:], 1)[0] == pytest.approx(2 / np.pi * np.log(2), rel=0.02)


def test_a_models_entropy_is_the_mean_with_its_error():
    model = od.FluctuatingField(n=8)
    each = [od.entanglement(model.realize(1, 3, index), "01" * 4).entropy for index in range(3)]
    found = od.entanglement(model, "01" * 4, t_max=1, realizations=3, seed=3)
    assert found.entropy == pytest.approx(np.mean(each, axis=0))
    assert found.error == pytest.approx(np.std(each, axis=0, ddof=1) / np.sqrt(3))


def test_a_diagram_in_a_state_fits_that_states_cones():
    model, state = od.FluctuatingField(n=20, nu=3, delta=1), od.Thermal(2)
    diagram = od.phase_diagram(model, "X10", ("nu", [3]), ("delta", [1]), 4, 2, window=(1, 4), state=state)
    fits = [od.fit_envelope(od.light_cone(model, "X10", 4, 2, state=each), window=(1, 4)).m for each in (state, None)]
    assert diagram.m[0, 0] == pytest.approx(fits[0]) != pytest.approx(fits[1])
    assert diagram.parameters["state"] == "thermal, β = 2"


def test_a_state_with_no_name_is_saved_with_its_vectors(tmp_path):
    model, state = od.FluctuatingField(n=N), twins.random_state(np.random.default_rng(2), N)
    for result in (
        od.light_cone(model, "X3", 1, 1, state=state),
        od.entanglement(model, state, 1, 1),
        od.phase_diagram(model, "X3", ("nu", [0]), ("delta", [1]), 1, 1, state=state),
    ):
        result.save(tmp_path / "kept.npz"), result.save(tmp_path / "kept.csv")
        assert np.abs(od.load(tmp_path / "kept.npz").parameters["bloch_vectors"] - state).max() < 1e-15
        assert "bloch" not in (tmp_path / "kept.csv").read_text() + result.plot().to_json()


def test_what_does_not_carry_over_to_a_state_is_refused():
    drive, warm = systems(np.random.default_rng(0))["degenerate"], od.Thermal(1)
    cone = od.light_cone(drive, "X3", state=warm)
    refusals = [
        (cone.matrix, "no matrix"),
        (lambda: cone.otoc("max"), "probe max"),
        (lambda: cone.otoc((1, 0, 1)), "cross terms"),
        (lambda: od.truncation_bound(drive, "X3", warm, (2, 4)), "Theorem 2"),
        (lambda: od.light_cone(od.HaarBrickwork(n=6), "X3", state=warm), "no Hamiltonian"),
        (lambda: od.four_point(od.HaarBrickwork(n=6).realize(2), "X1", "X3", warm), "no Hamiltonian"),
        (lambda: od.entanglement(drive, warm), "mixed"),
        (lambda: od.entanglement(drive, GROUND), "degenerate"),
        (lambda: od.light_cone(drive, "X3", state=np.full((N, 3), 0.1)), "mixed"),
        (lambda: od.Thermal(-1), "beta must be"),
        (lambda: od.Thermal(math.nan), "beta must be"),
    ]
    for call, reason in refusals:
        with pytest.raises(ValueError, match=reason):
            call()


def binary_entropy(p):
    return (entr(p.clip(0, 1)) + entr(1 - p.clip(0, 1))).sum()


LONG_CHAINS = {
    "five terms": lambda rng: twins.random_drive(rng, 100, 4, dt=4),
    "barely started": lambda rng: twins.random_drive(rng, 100, 2, dt=0.2),
    "localized": lambda rng: od.FluctuatingField(n=100, nu=4, delta=0, dt=5).realize(10),
    "eighths": lambda rng: twins.brickwork(100, 24, lambda: twins.eighth_turn(rng, 0)),
}


@pytest.mark.parametrize("kind", LONG_CHAINS)
def test_entropies_of_a_long_chain_are_the_formulas_as_printed(kind, monkeypatch):
    monkeypatch.setattr(entropy, "WIDE", 40)
    rng = np.random.default_rng(4)
    system = LONG_CHAINS[kind](rng)
    u = polar(twins.propagators(system)[-1])[0]  # or the rounding in expm would pass for entropy
    rows = u[twins.modes_of("X50", 100)]
    exact = [binary_entropy(np.linalg.svd(rows[:, : 2 * cut], compute_uv=False) ** 2) for cut in range(1, 100)]
    assert np.abs(od.operator_entanglement(system, "X50").entropy[-1] - exact).max() < 1e-10
    for bits in (np.arange(100) // 50, rng.integers(2, size=100)):
        covariance = u @ np.kron(np.diag(1 - 2 * bits), [[0, 1], [-1, 0]]) @ u.T
        levels = [np.linalg.eigvalsh(1j * covariance[: 2 * cut, : 2 * cut])[cut:] for cut in range(1, 100, 3)]
        found = od.entanglement(system, "".join(map(str, bits))).entropy[-1, ::3]
        assert np.abs(found - [binary_entropy((1 + each) / 2) for each in levels]).max() < 1e-10


def test_a_circuit_read_in_changed_axes_takes_a_state(tmp_path):
    written = QuantumCircuit(4)
    written.h(0), written.sx(2), written.barrier()
    for angle in (0.4, 0.9):
        for bond in (0, 2, 1):
            written.rxx(angle + bond, bond, bond + 1), written.ryy(angle / 2, bond, bond + 1)
        written.barrier()
    written.h(1)
    (tmp_path / "turned.qasm").write_text(qasm2.dumps(written))
    circuit, u = od.read_circuit(tmp_path / "turned.qasm", time="steps"), Operator(written.reverse_bits()).data
    state = twins.random_state(np.random.default_rng(6), 4)
    rho, evolved = density(circuit, state), [operator("X2", 4), u.conj().T @ operator("X2", 4) @ u]
    cone = od.light_cone(circuit, "X2", state=state)
    for axis in "XYZ":
        exact = np.array([brute_f(rho, evolved, f"{axis}{site}") for site in range(1, 5)]).T
        assert np.abs(cone.otoc(axis)[[0, -1]] - (1 - exact.real) / 2).max() < 1e-10
        assert np.abs(od.four_point(circuit, f"{axis}1", "X2", state)[[0, -1]] - exact[:, 0]).max() < 1e-10
    exact = schmidt_entropies(u @ np.linalg.eigh(rho)[1][:, -1], 4, 2)
    assert np.abs(od.entanglement(circuit, state).entropy[-1] - exact).max() < 1e-10


@pytest.mark.parametrize(
    ("nu", "delta", "times", "exponent"), [(0, 0, (0.5, 2.5), 1), (0.75, 1, (4, 20), 0.5), (6, 0, (4, 20), 0)]
)
def test_entanglement_grows_as_the_phase_spreads(nu, delta, times, exponent):
    found = od.entanglement(od.FluctuatingField(n=60, nu=nu, delta=delta), "01" * 30, times[1], realizations=2)
    late = found.times >= times[0]
    slope = np.polyfit(np.log(found.times[late]), np.log(found.entropy[late, 24:35].mean(axis=1)), 1)[0]
    assert slope == pytest.approx(exponent, abs=0.15)
