"""The exact engine against dense matrices, the fermions, many digits, and known results."""

import math
from functools import reduce

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.stats import unitary_group

import otocdash as od
from otocdash.engines.exact.symmetry import NOTHING, NUMBER, PARITY, symmetry_of
from otocdash.systems.states import checked_state
from tests import TESTS, brute, twins

N = 5
ALL = "x y z xx yy zz xy yx xz zx yz zy"


def drive(names, steps, rng, n=N, **same):
    terms = {name: rng.normal(size=(steps, n + 1 - len(name))) for name in names.split()}
    return od.Drive(0.4, **terms, **{name: sign * terms[other] for name, (other, sign) in same.items()})


def circuit(make, layers=4, n=N):
    return od.Circuit(n, [[(s, make()) for s in range(1 + t % 2, n, 2)] for t in range(layers)], interacting=True)


def keeping(rng, *blocks):
    gate = np.zeros((4, 4), dtype=complex)
    for block in blocks:
        size = len(block)
        gate[np.ix_(block, block)] = np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))[0]
    return gate


SYSTEMS = {
    "all twelve": (lambda rng, steps: drive(ALL, steps, rng), NOTHING, None),
    "real": (lambda rng, steps: drive("x z zz", steps, rng), NOTHING, None),
    "parity": (lambda rng, steps: drive("z xx yy zz xy", steps, rng), PARITY, "Z"),
    "parity about X": (lambda rng, steps: drive("x xx yy zz", steps, rng), PARITY, "X"),
    "spin": (lambda rng, steps: drive("z xx zz xy", steps, rng, yy=("xx", 1), yx=("xy", -1)), NUMBER, "Z"),
    "spin about Y": (lambda rng, steps: drive("y xx yy", steps, rng, zz=("xx", 1)), NUMBER, "Y"),
    "any gates": (lambda rng, _: circuit(lambda: unitary_group.rvs(4, random_state=rng)), NOTHING, None),
    "even gates": (lambda rng, _: circuit(lambda: keeping(rng, [0, 3], [1, 2])), PARITY, "Z"),
    "conserving gates": (lambda rng, _: circuit(lambda: keeping(rng, [0], [3], [1, 2])), NUMBER, "Z"),
}


def entropies(vector, side):
    spectra = (np.linalg.svd(vector.reshape(side**cut, -1), compute_uv=False) ** 2 for cut in range(1, N))
    return [-(p * np.log(p + 1e-300)).sum() for p in spectra]


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_everything_agrees_with_dense_matrices(kind, steps):
    rng = np.random.default_rng(steps)
    make, symmetry, axis = SYSTEMS[kind]
    system, observable, probe = make(rng, steps), ("X2", "Z1 Y3 X4")[steps > 1], "Y1 Z4"
    assert symmetry_of([system]).kind == symmetry and axis in (None, symmetry_of([system]).axis)
    for name in (observable, "Z3"):
        cone = od.light_cone(system, name)
        assert cone.method == "exact" and not cone.error.any()
        assert_allclose(cone.matrix(), list(brute.brute_matrices(system, name)), atol=1e-11)
    evolved, a = list(brute._evolved(system, observable)), twins.operator(probe, N)
    for state in [twins.random_state(rng, N), *[od.Thermal(0.8), od.Thermal(math.inf)] * isinstance(system, od.Drive)]:
        rho, cone = brute.density_of(system, checked_state(state, N))[0], od.light_cone(system, observable, state=state)
        found = np.stack([cone.otoc(letter) for letter in "XYZ"], axis=-1)
        assert_allclose(found, list(brute.brute_in_state(system, observable, rho)), atol=1e-10)
        assert_allclose(
            od.four_point(system, probe, observable, state),
            [np.trace(rho @ b @ a @ b @ a) for b in evolved],
            atol=1e-10,
        )
        assert_allclose(
            od.expectation(system, observable, state), [np.trace(rho @ b).real for b in evolved], atol=1e-10
        )
    assert_allclose(
        od.otoc(system, probe, observable), [(1 - np.trace(b @ a @ b @ a).real / 2**N) / 2 for b in evolved], atol=1e-10
    )
    start = np.linalg.eigh(brute.product_density(checked_state("+0r1-", N).bloch(N)))[1][:, -1]
    assert_allclose(
        od.entanglement(system, "+0r1-").entropy,
        [entropies(u @ start, 2) for u in brute._unitaries(system)],
        atol=1e-10,
    )
    pairs = np.arange(2 * N).reshape(2, N).T.ravel()
    vectors = [b.reshape((2,) * 2 * N).transpose(pairs) / 2 ** (N / 2) for b in evolved]
    assert_allclose(
        od.operator_entanglement(system, observable).entropy, [entropies(v, 4) for v in vectors], atol=1e-10
    )


@pytest.mark.parametrize(
    "name", ["prepared-with-ry.qasm", "prepared-with-h.qasm", "kick-crosses-barrier.qasm", "ising-x-zz.csv"]
)
def test_it_agrees_with_the_fermions_on_files_in_other_frames(name):
    system = (od.read_drive if name.endswith("csv") else od.read_circuit)(TESTS / "cases" / name)
    free, exact = (od.light_cone(system, "Z2", method=method) for method in (None, "exact"))
    assert free.method == "fermions"
    assert_allclose(exact.matrix(), free.matrix(), atol=1e-11)


@pytest.mark.parametrize("parity", [1, -1, "auto"])
def test_a_quench_from_one_parity_agrees_with_the_fermions(parity):
    model, state = od.AnisotropicXY(n=6, gamma=0.7, h=1.2), od.Thermal(math.inf, before={"h": 0.3}, parity=parity)
    free, exact = (od.light_cone(model, "X2", 2, state=state, method=method) for method in (None, "exact"))
    assert_allclose(exact.otoc("Y"), free.otoc("Y"), atol=1e-10)


def test_tails_keep_three_digits():
    free, exact = (
        od.light_cone(od.FluctuatingField(n=9, dt=0.01), "X1", 0.2, 1, method=m).otoc() for m in (None, "exact")
    )
    faint = (free > 1e-21) & (free < 1e-15)
    assert faint.sum() > 5
    assert_allclose(exact[faint], free[faint], rtol=1e-3)
    system = od.Formula(n=4, dt=3e-4, xx=1, yy=1, zz=0.5, x=0.4, z="s").realize(3e-4)
    with mpmath.workdps(40):
        h = sum(
            value * twins.operator(" ".join(f"{a.upper()}{s + i}" for i, a in enumerate(name)), 4)
            for name, term in system.terms.items()
            for s, value in enumerate(term[0], 1)
        )
        u, b, a = (
            mpmath.expm(mpmath.matrix(h) * -3e-4j),
            *(mpmath.matrix(twins.operator(text, 4)) for text in ("X1", "X4")),
        )
        expected = float(mpmath.mnorm(a * u.H * b * u - u.H * b * u * a, "f") ** 2 / 2**6)
    assert expected < 1e-19 and od.otoc(system, "X4", "X1")[-1] == pytest.approx(expected, rel=1e-3)


def test_the_worked_example():
    bonds = np.ones((1, 3))
    system = od.Drive(1.5, xx=bonds, yy=bonds, zz=bonds / 2, x=np.full((1, 4), 0.4), z=[[0.3, -0.5, 0.8, 0.1]])
    xy, xz, yz = -0.01954043, 0.06482838, 0.05946136
    expected = [[0.57743600, xy, xz], [xy, 0.51949811, yz], [xz, yz, 0.54988032]]
    assert_allclose(od.light_cone(system, "X2").matrix()[-1, 2], expected, atol=1e-8)


def test_the_logarithmic_cone():
    on, off = (
        od.light_cone(od.Heisenberg(n=8, w=8, jz=jz), "X1", realizations=40, times=[10, 1e3, 1e8]) for jz in (1, 0)
    )
    early, middle, late = on.otoc("X", "arithmetic")[:, -1]
    assert early < 0.005 and 0.02 < middle < 0.15 and late == pytest.approx(0.46, abs=0.04)
    assert (on.method, off.method) == ("exact", "fermions") and np.median(off.otoc()[:, -1]) < 1e-4


def test_late_times_of_a_constant_h_and_of_a_period():
    rng = np.random.default_rng(4)
    constant, period = drive(ALL, 1, rng), drive("z xx zz", 3, rng, yy=("xx", 1))
    h = sum(
        value * brute._pauli(name.upper(), s, N).toarray()
        for name, term in constant.terms.items()
        for s, value in enumerate(term[0], 1)
    )
    steps = list(brute._unitaries(period))
    b, a = twins.operator("X2", N), twins.operator("Z4", N)
    for system, time, u in (
        (constant, 777.7, expm(-777.7j * h)),
        (period, 0.4 * 3002, steps[2] @ reduce(np.matmul, [steps[3]] * 1000)),
    ):
        expected = np.linalg.norm(a @ u.conj().T @ b @ u - u.conj().T @ b @ u @ a) ** 2 / 2 ** (N + 2)
        assert od.light_cone(system, "X2", times=[0, time]).otoc("Z")[1, 3] == pytest.approx(expected, abs=1e-9)
    assert 0 < od.light_cone(constant, "X2", times=[1, 1e10]).error[1, 0] < 1e-3
    early, late = (od.entanglement(constant, "01010", times=[1, time]).notes for time in (1e6, 1e10))
    assert len(late) == len(early) + 1 and any("values at t = 1e10 may be off" in note for note in late)


def test_the_self_dual_kicked_ising_chain():
    """Bertini, Kos and Prosen: whatever the longitudinal fields, a cut gains ln 2 in each period."""
    n, kicks = 9, np.arange(8)[:, None] % 2
    fields = np.random.default_rng(0).uniform(0.3, 1.2, n)
    system = od.Drive(
        1, zz=(1 - kicks) * np.full(n - 1, math.pi / 4), z=(1 - kicks) * fields, x=kicks * np.full(n, math.pi / 4)
    )
    assert_allclose(od.entanglement(system, "+" * n).entropy[::2, 3], np.arange(5) * math.log(2), atol=1e-10)
    reached = od.light_cone(system, "Z1").otoc("X")[::2]
    assert [np.flatnonzero(row > 1e-20).max() for row in reached] == list(range(5))
    assert_allclose(np.diag(reached), 1, atol=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: od.light_cone(od.Heisenberg(n=15), "X", method="exact"), "at most 14 sites; got 15"),
        (lambda: od.light_cone(od.MixedFieldIsing(n=10**5), "X", method="exact"), "n = 12 or fewer"),
        (lambda: od.operator_entanglement(od.Heisenberg(n=13), "X", method="exact"), "at most 12 sites"),
        (lambda: od.transport(od.Heisenberg()), "free fermion"),
        (lambda: od.simulate(od.Heisenberg(n=4), "X", "0101"), "Theorem 2"),
        (lambda: od.truncation_bound(od.Heisenberg(n=4).realize(1), "X", "0101", (1, 2)), "Theorem 2"),
        (lambda: od.entanglement(od.Heisenberg(n=5, w=0), od.Thermal(math.inf), 1), "degenerate"),
        (lambda: od.light_cone(od.MixedFieldIsing(n=4), "X", 1, state=od.Thermal(math.inf, parity=1)), "conserves it"),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_reason(call, message):
    with pytest.raises(ValueError, match=message):
        call()
