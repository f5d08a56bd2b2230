import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import otocdash as od
from otocdash.systems.model import MODELS
from tests import twins

SWAP = np.eye(4)[[0, 2, 1, 3]]
CNOT = np.eye(4)[[0, 1, 3, 2]]
ONES = np.ones((2, 3))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: od.Circuit(3, [[], [(2, SWAP)]]), "sites 2 and 3 in layer 2 is not a matchgate: it is interacting"),
        (lambda: od.Circuit(2, [[(1, CNOT)]]), "mixes even and odd parity"),
        (lambda: od.Circuit(2, [[(1, 2 * np.eye(4))]]), "not unitary"),
        (lambda: od.Circuit(2, [[(1, np.full((4, 4), np.nan))]]), "not unitary"),
        (lambda: od.Circuit(2, [[(2, np.eye(4))]]), "from 1 to 1; got 2"),
        (lambda: od.Circuit(3, [[(1, np.eye(4)), (2, np.eye(4))]]), "must not overlap"),
        (lambda: od.Circuit(2, [[(1, np.eye(2))]]), "4×4"),
        (lambda: od.Circuit(2, [(1, np.eye(4))]), r"list of \(site, gate\)"),
        (lambda: od.matchgate(np.eye(2), np.diag([1, -1])), "det V and det W differ by 2"),
        (lambda: od.Drive(0.1), "at least one"),
        (lambda: od.Drive(-1, z=ONES), "dt must be one positive number"),
        (lambda: od.Drive(0.1, z=ONES, xx=ONES), r"xx must have shape \(2, 2\)"),
        (lambda: od.Drive(0.1, z=[[1, np.nan]]), r"finite; got nan at index \(0, 1\)"),
        (lambda: od.Drive(0.1, z=1j * ONES), "real numbers"),
        (lambda: od.Drive(1, z=1e300 * ONES), "Check the units"),
        (lambda: od.FluctuatingField(nu=-1), "from 0 to 100; got -1"),
        (lambda: od.FluctuatingField(n=10.5), "whole number"),
        (lambda: od.FluctuatingField(n=10**400), "whole number"),
        (lambda: od.FluctuatingField(delta=float("nan")), "got nan"),
        (lambda: od.light_cone(od.FluctuatingField(), "X101"), "from 1 to 100"),
        (lambda: od.light_cone(od.FluctuatingField(), "X1 Y1"), "each site once"),
        (lambda: od.light_cone(od.FluctuatingField(), "Q"), "X, Y or Z"),
        (lambda: od.light_cone(od.FluctuatingField(), "X", t_max=0), "t_max"),
        (lambda: od.light_cone(od.FluctuatingField(), "X", realizations=0), "realizations"),
        (lambda: od.light_cone("field", "X"), "a model, a Drive or a Circuit"),
        (lambda: od.light_cone(od.Drive(1, z=ONES), "X").otoc((0, 0, 0)), "non-zero Bloch axis"),
        (lambda: od.otoc(od.FluctuatingField(), "X1", "X2"), "model.realize"),
    ],
)
def test_bad_input_says_why(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


def test_the_models_are_the_papers_read_literally():
    field = od.FluctuatingField(n=400, nu=0.5, delta=0, mu=1.5).realize(1)
    assert_array_equal(field.xx, 3)
    assert_array_equal(field.yy, 3)
    assert 0.98 < field.z.max() <= 1 and -1 <= field.z.min() < -0.98 and (field.z == field.z[0]).all()
    kicks = od.FluctuatingCoupling(n=400, mu=1, delta=0.5, nu=0).realize(5).xx - 2
    assert 7.9 < kicks.max() <= 8 and -8 <= kicks.min() < -7.9


def test_parameters_rescale_the_same_draws():
    def fields(nu, delta):
        return od.FluctuatingField(n=9, nu=nu, delta=delta).realize(2, seed=4, index=1).z

    assert_allclose(fields(3, 0.5), 3 * fields(1, 0) + 0.5 * fields(0, 1))


@pytest.mark.parametrize("key", MODELS)
def test_realizations_are_the_same_however_they_are_asked_for(key):
    model = MODELS[key](n=6 if MODELS[key]()._without_interaction() else 14)
    with ThreadPoolExecutor(3) as pool:
        many = od.light_cone(model, "X", t_max=8, realizations=4, seed=5, executor=pool)
    assert_array_equal(many.matrix(2), od.light_cone(model.realize(8, seed=5, index=2), many.observable).matrix())
    short = od.light_cone(model, "X", t_max=4, realizations=2, seed=5)
    assert_allclose(short.matrix(1), many.matrix(1)[: len(short.times)], atol=1e-13)
    assert model.is_random == (not np.array_equal(many.matrix(0), many.matrix(1)))


def test_a_drive_keeps_its_own_copy():
    z = np.ones((2, 3))
    drive = od.Drive(0.1, z=z)
    z[:] = 5
    assert_array_equal(drive.z, 1)
    assert drive.xy.shape == (2, 2)


@pytest.mark.parametrize("axis", "XY")
def test_circuits_about_another_axis_answer_in_their_own_basis(axis):
    rng, turn = np.random.default_rng(0), (twins.PAULI[axis] + twins.PAULI["Z"]) / np.sqrt(2)
    both = np.kron(turn, turn)
    plain = twins.brickwork(4, 4, lambda: twins.random_gate(rng, flips=True))
    layers = [[(site, both @ gate @ both) for site, gate in layer] for layer in plain.layers]
    circuit = od.Circuit(4, layers, parity_axis=axis)
    for observable in ("X2", "Y3", "Z1 X4"):
        cone, expected = od.light_cone(circuit, observable), twins.brute_matrix(circuit, observable)
        assert_allclose(cone.matrix(), expected, atol=1e-10)
        assert_allclose(cone.otoc((1, 2, 2)), np.array([1, 2, 2]) @ expected @ [1, 2, 2] / 9, atol=1e-10)
        assert_allclose(
            od.otoc(circuit, "X1 Y2", observable), twins.brute_otoc(circuit, "X1 Y2", observable), atol=1e-10
        )


def test_importing_the_library_loads_no_heavy_extras():
    script = "import sys, otocdash; print([m for m in ('dash', 'qiskit', 'diskcache', 'plotly') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
