import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import jv

import otocdash as od
from tests import twins

SYSTEMS = {
    "five terms": lambda rng, n, steps: twins.random_drive(rng, n, steps),
    "uneven steps": lambda rng, n, steps: twins.random_drive(rng, n, steps, dt=rng.uniform(0.01, 1, steps)),
    "model 1": lambda rng, n, steps: od.FluctuatingField(n=n).realize(steps / 4, seed=rng.integers(99)),
    "model 2": lambda rng, n, steps: od.FluctuatingCoupling(n=n, delta=1).realize(steps / 4, seed=rng.integers(99)),
    "clean": lambda rng, n, steps: od.FluctuatingField(n=n, nu=0, delta=0).realize(steps / 4),
    "circuit": lambda rng, n, steps: twins.brickwork(n, 2 * steps, lambda: twins.random_gate(rng, flips=True)),
    **{
        f"eighths ± {offset}": lambda rng, n, steps, offset=offset: twins.brickwork(
            n, 3 * steps, lambda: twins.eighth_turn(rng, offset)
        )
        for offset in (0, 1e-13, 1e-9, 1e-6, 1e-4, 1e-2)
    },
}


def close(found, expected, tolerance=1e-10):
    assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("n", [2, 3, 6])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_matches_brute_force(kind, n):
    rng = np.random.default_rng(n)
    system = SYSTEMS[kind](rng, n, 3)
    for observable in [
        "X1",
        f"Y{n}",
        "Z1",
        f"Z{n}",
        f"X{n // 2 + 1}",
        *(twins.random_string(rng, n) for _ in range(3)),
    ]:
        close(od.light_cone(system, observable).matrix(), twins.brute_matrix(system, observable))
        probe = twins.random_string(rng, n)
        close(od.otoc(system, probe, observable), twins.brute_otoc(system, probe, observable))


@pytest.mark.parametrize("n", [8, 17, 43])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_matches_the_papers_formulas(kind, n):
    rng = np.random.default_rng(n)
    system = SYSTEMS[kind](rng, n, 12)
    propagators = twins.propagators(system)
    for observable in [f"X{n // 2}", f"Z{n // 2}", "Y8", "X1", f"X{n}", "Z3 Z4", "X4 Y5", twins.random_string(rng, n)]:
        matrix, probe = od.light_cone(system, observable).matrix(), twins.random_string(rng, n)
        for step in (1, 5, -1):
            close(matrix[step], twins.appendix_e(propagators[step], observable))
        close(od.otoc(system, probe, observable), [twins.theorem_1(u, probe, observable) for u in propagators])


@pytest.mark.parametrize("kind", ["five terms", "model 1", "clean", "circuit"])
@pytest.mark.parametrize("observable", ["X77", "Z90", "Y70 Z73 X81"])
def test_cutting_the_chain_beyond_the_cone_changes_nothing(kind, observable):
    system = SYSTEMS[kind](np.random.default_rng(0), 150, 5)
    cone = od.light_cone(system, observable)
    assert 1 < cone.reached[0] < cone.reached[1] < 150
    u = twins.propagators(system)[-1]
    close(cone.matrix()[-1], twins.appendix_e(u, observable))
    close(od.otoc(system, "X2 Y75 Z80 X149", observable)[-1], twins.theorem_1(u, "X2 Y75 Z80 X149", observable))


def test_a_cone_that_spreads_and_refocuses():
    forward = twins.random_drive(np.random.default_rng(1), 80, 10)
    terms = {name: getattr(forward, name) for name in ("z", *twins.BONDS)}
    echo = od.Drive(forward.dt, **{name: np.vstack([term, -term[::-1]]) for name, term in terms.items()})
    matrix = od.light_cone(echo, "X40").matrix()
    close(matrix[-1], matrix[0])


@pytest.mark.parametrize("model", [od.FluctuatingField(), od.FluctuatingCoupling(delta=1)], ids=["field", "coupling"])
def test_the_papers_size(model):
    drive = model.realize(50, seed=3)
    matrix, propagators = od.light_cone(drive, "X50").matrix(), twins.propagators(drive)
    for step in (20, 120, 200):
        close(matrix[step], twins.appendix_e(propagators[step], "X50"))
    assert np.linalg.eigvalsh(matrix).min() > -1e-10


@pytest.mark.parametrize("size", [1e-12, 1e-3, 300, 9000])
def test_very_weak_and_very_strong_steps(size):
    rng = np.random.default_rng(0)
    z, xx = size * rng.uniform(-1, 1, (2, 4)), size * rng.uniform(-1, 1, (2, 3))
    for drive in (od.Drive(1, z=z, xx=xx, yy=xx), od.Drive(1, z=z, xy=xx), od.Drive(1, z=z)):
        close(od.light_cone(drive, "X2").matrix(), twins.brute_matrix(drive, "X2"))


def test_worked_example(worked_drive):
    expected = [[0.68506616, 0.04223503, 0], [0.04223503, 0.30084677, 0], [0, 0, 0.56829145]]
    close(od.light_cone(worked_drive, "X2").matrix()[-1, 2], expected, 1e-8)


def test_time_zero_is_exact():
    start = od.light_cone(od.FluctuatingField(n=9), "X2 Z5", t_max=1)
    assert start.otoc("Y")[0].tolist() == [0, 1, 0, 0, 1, 0, 0, 0, 0]
    assert start.otoc("X", "arithmetic")[0].tolist() == [0, 0, 0, 0, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("n", [200, 10_000])
def test_clean_chain_follows_bessel_functions_into_the_tails(n):
    cone = od.light_cone(od.FluctuatingField(n=n, nu=0, delta=0), "Z", t_max=5, realizations=1)
    distance = cone.sites - n // 2
    near = np.abs(distance) < 100
    p = jv(distance[near], 8 * cone.times[1:, None]) ** 2
    left, right = p.cumsum(axis=1) - p, p[:, ::-1].cumsum(axis=1)[:, ::-1] - p
    for probe, exact in (("Z", 2 * p * (1 - p)), ("X", 2 * left * right + p)):
        found, tail = cone.otoc(probe)[1:, near], exact > 1e-22
        assert exact[tail].min() < 1e-21
        close(found, exact)
        assert_allclose(found[tail], exact[tail], rtol=5e-5)


def precise_rows(drive, rows):
    """u[rows, :] after the last step, by a Taylor series in 50 digits."""
    result = np.array([[mpmath.mpf(int(r == c)) for c in range(2 * drive.n)] for r in rows])
    for step in reversed(range(drive.steps)):
        h = twins.generator(drive, step) * drive.dt
        term, order = result, 0
        while max(map(abs, term.flat)) > 1e-35:
            order, previous, term = order + 1, term, np.zeros_like(term)
            for a, b in zip(*np.nonzero(h), strict=True):
                term[:, b] += previous[:, a] * (mpmath.mpf(h[a, b]) / order)
            result = result + term
    return result


@pytest.mark.parametrize("kind", ["model 1", "five terms"])
@pytest.mark.parametrize("observable", ["X4", "Z4", "X21", "Z21"])
def test_tails_keep_four_digits(kind, observable):
    n, rng = 24, np.random.default_rng(2)
    drive = (
        od.FluctuatingField(n=n, delta=0.3).realize(0.5) if kind == "model 1" else twins.random_drive(rng, n, 3, 0.1)
    )
    cone, alpha = od.light_cone(drive, observable), twins.modes_of(observable, n)
    # The complementary modes give the same C times the parity of the probe, from smaller determinants.
    modes = alpha if len(alpha) < n else sorted(set(range(2 * n)) - set(alpha))
    with mpmath.workdps(50):
        rows = precise_rows(drive, modes)
        for axis in "XZ":
            exact = []
            for site in cone.sites:
                eta = twins.modes_of(f"{axis}{site}", n)
                det = mpmath.det(mpmath.eye(len(modes)) - 2 * mpmath.matrix((rows[:, eta] @ rows[:, eta].T).tolist()))
                exact.append(float((1 - (-1) ** (len(eta) * (len(alpha) + (modes != alpha))) * det) / 2))
            tail = np.array(exact) > 1e-22
            assert min(np.array(exact)[tail]) < 1e-19
            assert_allclose(cone.otoc(axis)[-1, tail], np.array(exact)[tail], rtol=5e-5)


def test_probes_and_averages_are_read_from_the_matrix():
    cone = od.light_cone(od.FluctuatingField(n=12), "X", t_max=3, realizations=3)
    matrices = np.array([cone.matrix(index) for index in range(3)])
    axis = np.array([1, -2, 2]) / 3
    expected = {
        "Y": matrices[..., 1, 1],
        (1, -2, 2): axis @ matrices @ axis,
        "mean": np.trace(matrices, axis1=-1, axis2=-2) / 3,
        "max": np.linalg.eigvalsh(matrices)[..., -1],
    }
    for probe, values in expected.items():
        close(cone.otoc(probe, "arithmetic"), values.mean(axis=0))
        close(cone.otoc(probe), values.prod(axis=0) ** (1 / 3))
        assert cone.otoc(probe).min() >= 0
