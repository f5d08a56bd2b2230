import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import otocdash as od
from otocdash.analysis.envelope.envelope import fit_tail
from otocdash.analysis.envelope.exponent import Curves, fit_exponent
from otocdash.numerics.principal import principal_vectors


@pytest.mark.parametrize(("observable", "m", "m_width"), [("Z50", 0.90, 0.96), ("X50", 0.99, 1.00)])
def test_ballistic_point(observable, m, m_width):
    fit = od.fit_envelope(od.light_cone(od.FluctuatingField(nu=0, delta=0), observable))
    assert (round(fit.m, 2), round(fit.m_width, 2), fit.phase) == (m, m_width, "ballistic")
    assert fit.cut_by_wall and 5.5 <= fit.window[1] <= 6.25 and "wall" in fit.reason


# The centre of the range that an independent implementation found over six seeds.
@pytest.mark.parametrize("seed", [0, 1, 2026])
@pytest.mark.parametrize(
    ("nu", "delta", "observable", "m", "m_width", "phase"),
    [
        (0.75, 1, "Z50", 0.345, 0.54, "diffusive"),
        (0.75, 1, "X50", 0.43, 0.60, "diffusive"),
        (2, 0, "Z50", 0.025, 0.06, "localized"),
        (2, 0, "X50", 0.06, 0.115, "localized"),
    ],
)
def test_disordered_points(nu, delta, observable, m, m_width, phase, seed):
    fit = od.fit_envelope(od.light_cone(od.FluctuatingField(nu=nu, delta=delta), observable, seed=seed))
    assert fit.phase == phase and 0 < fit.m_error < 0.05
    assert (fit.m, fit.m_width) == pytest.approx((m, m_width), abs=0.06)  # three times the scatter between seeds


def test_the_decomposition_is_the_svd_and_the_error_is_the_jackknife():
    cone = od.light_cone(od.FluctuatingField(n=60), "X", t_max=8, realizations=4)
    fit = od.fit_envelope(cone, window=(1, 8))
    u, values, vt = np.linalg.svd(np.sqrt(cone.otoc()))
    assert_allclose(fit.singular_values, values, atol=1e-12)
    assert_allclose(np.outer(fit.u1, fit.v1), np.outer(u[:, 0], vt[0]), atol=1e-12)
    runs = cone._realizations
    others = [dataclasses.replace(cone, _realizations=runs[:i] + runs[i + 1 :]) for i in range(4)]
    left_out = [
        (each.m, each.tail.eta, each.tail.sigma) for each in (od.fit_envelope(c, window=(1, 8)) for c in others)
    ]
    assert_allclose([fit.m_error, fit.eta_error, fit.sigma_error], np.sqrt(3 * np.var(left_out, axis=0)))
    fitted = [trace.name for trace in fit.plot().data if trace.name.startswith(("fit", "exponential", "Gaussian"))]
    assert len(fitted) == 3 and all("±" in name for name in fitted)


def test_nearly_tied_singular_values():
    assert_allclose(principal_vectors(np.diag([1, 0.9999]))[0], [1, 0], atol=1e-12)


def test_a_power_law_is_recovered():
    times = np.arange(201) / 4
    fit = fit_exponent(
        Curves(times, np.array([3 * times**0.37]), times**0.8, np.nan, times[None], 0, False, False), None
    )
    assert (fit.m, fit.m_width, fit.amplitude, *fit.window) == pytest.approx((0.37, 0.8, 3, 5, 50))


def test_tails_are_told_apart():
    distance = np.abs(np.arange(-30, 31))
    exponential, gaussian = fit_tail(np.exp(-0.4 * distance), distance), fit_tail(np.exp(-(distance**2) / 50), distance)
    assert (exponential.better, exponential.eta) == ("exponential", pytest.approx(0.4))
    assert (gaussian.better, gaussian.sigma) == ("gaussian", pytest.approx(5))
    assert fit_tail(np.ones(61), distance).better == "undetermined"


def test_no_verdict_without_enough_to_go_on():
    short = od.fit_envelope(od.light_cone(od.FluctuatingField(n=8, nu=0, delta=0), "X"))
    assert short.phase == "undetermined" and np.isnan(short.m) and "a fit needs 5" in short.reason
    silent = od.fit_envelope(od.light_cone(od.FluctuatingField(n=8, mu=0), "Z"), probe="Z")
    assert silent.phase == "undetermined" and "try another probe" in silent.reason
    assert od.fit_envelope(od.light_cone(od.Circuit(2, []), "X1")).phase == "undetermined"


def test_an_end_beside_the_observable_is_no_wall():
    fit = od.fit_envelope(od.light_cone(od.FluctuatingField(n=60, nu=0, delta=0), "X2", t_max=10))
    assert 6.5 < fit.window[1] < 7.5


def test_a_tile_is_the_fit_at_that_point():
    settings = {"t_max": 6, "realizations": 3, "seed": 2}
    diagram = od.phase_diagram(od.FluctuatingCoupling(), "Z", x=("n", [30, 40, 50]), y=("mu", [0.2, 1]), **settings)
    fit = od.fit_envelope(od.light_cone(od.FluctuatingCoupling(n=50, mu=0.2), "Z25", **settings))
    assert diagram.m.shape == (2, 3)
    assert (diagram.m[0, 2], diagram.m_error[0, 2], diagram.phase[0, 2]) == (fit.m, fit.m_error, fit.phase)


def test_model_2_is_nearly_ballistic_for_x_alone():
    x, z = (od.fit_envelope(od.light_cone(od.FluctuatingCoupling(mu=2), name, realizations=4)).m for name in "XZ")
    assert x > 0.75 and z < 0.55


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (("nu", [1]), "different parameters"),
        (("gamma", [1]), "one of n, nu"),
        (("delta", []), "at least one"),
        (3, "values"),
    ],
)
def test_bad_axes(x, message):
    with pytest.raises(ValueError, match=message):
        od.phase_diagram(od.FluctuatingField(), "X", x=x, y=("nu", [1]))
