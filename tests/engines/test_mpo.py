"""The matrix product operator: right with a full bond, and with a small one never further off than it says."""

import csv
import logging

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import unitary_group

import otocdash as od
from otocdash.cli import main
from otocdash.engines.mpo import course, splitting
from otocdash.engines.mpo.chain import Chain
from otocdash.engines.mpo.truncation import leading
from otocdash.systems.terms import ALL_TERMS
from tests.brute import brute_matrices

TURNED = """OPENQASM 2.0; include "qelib1.inc"; qreg q[4];
h q[0]; ry(0.3) q[2]; rzz(0.7) q[0],q[1]; barrier q; rx(0.4) q[1]; cx q[1],q[2]; t q[2]; barrier q;
rxx(0.5) q[2],q[3]; ry(1.1) q[0]; cz q[1],q[2]; h q[3]; barrier q; swap q[0],q[1]; rx(0.2) q[1];"""


def random_drive(order, n=5, dt=0.3):
    """Each number in `order` names one step of all twelve terms."""
    draws = np.random.default_rng(1)
    return od.Drive(dt, **{name: draws.normal(size=(5, n + 1 - len(name)))[order] / 2 for name in ALL_TERMS})


def random_circuit(order, n=5):
    gates = iter(unitary_group.rvs(4, 5 * n, random_state=2))
    layers = [[(site, next(gates)) for site in range(1 + k % 2, n, 2)] for k in range(5)]
    return od.Circuit(n, [layers[k] for k in order], interacting=True)


def largest_error(cone, true):
    return np.abs(np.linalg.eigvalsh(cone.matrix() - true[: len(cone.times)])).max(axis=-1)


SYSTEMS = {
    "constant": random_drive([0] * 4),
    "uneven steps": random_drive([0] * 3, dt=[0.1, 0.7, 0.2]),
    "repeating": random_drive([0, 1, 2] * 2 + [0]),
    "changing": random_drive([0, 1, 2, 3]),
    "two sites": random_drive([0, 1], n=2),
    "circuit": random_circuit([0, 1, 2, 3, 4]),
    "repeating circuit": random_circuit([0, 1] * 3),
    "free about X": od.Formula(n=5, zz=1, x="rand").realize(1),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_full_bond_gives_brute_force(name):
    system, observable = SYSTEMS[name], "Y1" if name == "two sites" else "Y2 Z4"
    cone = od.light_cone(system, observable, method="mpo", bond=32, tolerance=1e-5)
    assert_array_equal(cone.times, system.times)
    assert (largest_error(cone, np.array([*brute_matrices(system, observable)])) <= cone.error + 1e-12).all()
    assert cone.error.max() <= 1e-5 and cone.notes == () and cone.method == "mpo"
    own, true = (od.operator_entanglement(system, observable, method=m, tolerance=1e-4) for m in ("mpo", "exact"))
    assert_allclose(own.entropy, true.entropy, atol=1e-4)


@pytest.mark.parametrize("rows", ["steps", "layers"])
@pytest.mark.parametrize("free", [False, True])
def test_a_file_keeps_its_rows_and_its_bases(tmp_path, rows, free):
    text = TURNED.partition("barrier")[0] + "barrier q; rxx(0.2) q[2],q[3]; rzz(0.3) q[1],q[2]; h q[1];"
    (path := tmp_path / "turned.qasm").write_text(text.replace("rxx", "rzz") if free else TURNED)
    circuit = od.read_circuit(path, time=rows, interacting=True)
    own, true = (od.light_cone(circuit, "X2", method=method, tolerance=1e-9) for method in ("mpo", "exact"))
    assert_allclose(own.matrix(), true.matrix(), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "times"),
    [("constant", [0.013, 0.4, 2.5]), ("repeating", [0.3, 1.2, 3]), ("repeating circuit", [0, 3, 20])],
)
def test_chosen_times(name, times):
    own, true = (od.light_cone(SYSTEMS[name], "X3", times=times, method=m, tolerance=1e-4) for m in ("mpo", "exact"))
    assert_allclose(own.matrix(), true.matrix(), atol=1e-4)


@pytest.mark.parametrize("formula", splitting.FORMULAS)
def test_each_formula_has_its_order(formula, monkeypatch):
    def constants(angle):
        monkeypatch.setattr(splitting, "PROBING_ANGLE", angle)
        return splitting.Splitter(SYSTEMS["constant"]).measures(0, np.array([1]))[1][splitting.FORMULAS.index(formula)]

    assert constants(splitting.PROBING_ANGLE) == pytest.approx(constants(0.3), rel=0.1)


@pytest.mark.parametrize("shape", [(8, 16), (200, 160), (40, 160)])
def test_the_leading_vectors_are_those_of_an_svd(shape):
    left, right = (unitary_group.rvs(size, random_state=0).real[:, : min(shape)] for size in shape)
    matrix = left * 0.8 ** np.arange(min(shape)) @ right.T
    weights, vectors, dropped = leading(matrix, 6, 1e-12)
    true = np.linalg.svd(matrix, compute_uv=False) ** 2
    assert_allclose(vectors.T @ vectors, np.eye(6), atol=1e-12)
    assert_allclose([*weights, dropped], [*true[:6], true[6:].sum()], rtol=1e-3)
    assert np.square(matrix - matrix @ vectors @ vectors.T).sum() == pytest.approx(dropped, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "observable"),
    [
        (od.MixedFieldIsing(n=7), "X4"),
        (od.MixedFieldIsing(n=7, dt=0.02), "Z1"),  # where the dropped weight is far below the error
        (od.Formula(n=7, xx=1, yy=1, zz=0.1), "Z4"),
        (od.Heisenberg(n=7, w=3, dt=1), "X2"),
    ],
)
def test_a_small_bond_stops_before_it_is_wrong_and_not_long_before(model, observable):
    cone = od.light_cone(model, observable, 40, 1, method="mpo", bond=6, tolerance=0.02)
    end = cone.times[-1]
    errors = largest_error(cone, od.light_cone(model, observable, end, 1).matrix())
    assert (errors <= cone.error + 1e-12).all() and cone.error.max() <= 0.02
    assert f"ends at t = {end:g}, and not at 40" in cone.notes[-1] and "A bond of 12" in cone.notes[-1]
    on = od.light_cone(model, observable, 3 * end, 1, method="mpo", bond=6, tolerance=1)
    assert largest_error(on, od.light_cone(model, observable, on.times[-1], 1).matrix()).max() > 0.01


def test_a_second_chain_that_is_wholly_lost_does_not_vouch_for_the_first():
    model = od.MixedFieldIsing(n=7, hx=0.7, hz=6)
    own = od.operator_entanglement(model, "X4", 12, method="mpo", bond=3, tolerance=0.1).entropy
    assert len(own) > 5
    assert_allclose(own, od.operator_entanglement(model, "X4", 12).entropy[: len(own)], atol=0.1)


def test_the_error_covers_what_many_small_steps_trim():
    model = od.MixedFieldIsing(n=7, dt=0.02)
    own = od.light_cone(model, "Z4", 0.6, method="mpo", bond=8, tolerance=1e-3)
    assert (largest_error(own, od.light_cone(model, "Z4", 0.6).matrix()) <= own.error + 1e-12).all()


def test_on_100_sites_it_agrees_with_the_fermions():
    model = od.FluctuatingField(nu=2, delta=0, dt=0.1)
    cone, true = (od.light_cone(model, "Z50", 1, 1, method=method, bond=16) for method in ("mpo", None))
    assert len(cone.times) == 11 and (largest_error(cone, true.matrix()) <= cone.error + 1e-12).all()


def test_the_engine_is_chosen_by_the_length_and_the_work_follows_the_cone(monkeypatch, caplog):
    calls, apply = [], Chain.apply
    monkeypatch.setattr(Chain, "apply", lambda *arguments: calls.append(1) or apply(*arguments))
    with caplog.at_level(logging.WARNING):
        short = od.light_cone(od.MixedFieldIsing(n=100), "X50", bond=8)
    count, long = len(calls), od.light_cone(od.MixedFieldIsing(n=5000), "X2550", bond=8)
    assert len(calls) == 2 * count and "too entangled" in caplog.text
    assert_allclose(long.matrix()[:, 2500:2600], short.matrix(), atol=1e-12)
    assert [od.light_cone(od.Heisenberg(n=n, jz=jz), "Z1", 0.25, 1).method for n, jz in ((6, 1), (15, 1), (15, 0))] == [
        "exact",
        "mpo",
        "fermions",
    ]
    assert od.operator_entanglement(od.Heisenberg(n=13), "Z1", 0.25, 1).parameters["bond"] == 64


def test_a_horizon_changes_no_row():
    near, far = (od.light_cone(od.MixedFieldIsing(n=30), "X", t_max, bond=8) for t_max in (1, 50))
    assert_array_equal(near.matrix(), far.matrix()[:5])


def test_realizations_are_averaged_as_far_as_all_go_and_a_geometric_mean_only_where_it_is_known():
    model, options = od.Heisenberg(n=7, w=2, dt=0.5), {"method": "mpo", "bond": 8}
    cone = od.light_cone(model, "X1", 30, 4, **options)
    ends = [od.light_cone(model.realize(30, index=index), "X1", **options).times[-1] for index in range(4)]
    assert cone.times[-1] == min(ends) < max(ends)
    true = od.light_cone(model, "X1", min(ends), 4)
    assert (np.abs(cone.otoc(average="arithmetic") - true.otoc(average="arithmetic")) <= cone.error + 1e-12).all()
    assert np.nanmax(np.abs(cone.otoc() - true.otoc())) <= 0.01
    entropy = od.operator_entanglement(model, "X1", 30, 4, **options)
    assert len(entropy.times) == len(entropy.entropy) < 60 and "ends at" in entropy.notes[-1]


def test_one_unresolved_realization_leaves_the_geometric_mean_unknown():
    cone = od.light_cone(od.Heisenberg(n=3), "X1", 0.25, 2, method="mpo")
    for run, values in zip(cone._realizations, ([0.5, 0.5, 1e-5], [0.4, 1e-4, 1e-6]), strict=True):
        run.components[1, :, 0], run.error[1] = values, 1e-3
    assert_allclose(cone.otoc()[1], [0.2**0.5, np.nan, 0])
    assert cone.table()["unresolved"][3:].tolist() == [0, 1, 1]


def test_it_is_saved_and_drawn_with_its_error_and_its_end(tmp_path):
    cone = od.light_cone(od.MixedFieldIsing(n=30), "X", bond=8)
    cone.save(tmp_path / "cone.npz")
    again = od.load(tmp_path / "cone.npz")
    assert_array_equal(again.error, cone.error)
    assert (again.notes, again.method, again.parameters) == (cone.notes, "mpo", cone.parameters)
    figure = again.plot(scale="log")
    assert np.isnan(figure.data[0].z[-1, 0]) and "too entangled" in str(figure.layout.annotations)
    nothing = od.light_cone(od.MixedFieldIsing(n=30, dt=5), "X", bond=2)
    assert nothing.times.tolist() == [0] and nothing._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: od.light_cone(m, "X", state="01" * 15), "at most 12 sites; got 30"),
        (lambda m: od.light_cone(m, "X", state="01" * 15, method="mpo"), "infinite temperature"),
        (lambda m: od.entanglement(m, "01" * 15, method="mpo"), "A state needs the exact method"),
        (lambda m: od.otoc(m.realize(1), "X1", "X2"), "use light_cone"),
        (lambda m: od.light_cone(m, "X", bond=1), "bond must be a whole number from 2"),
        (lambda m: od.light_cone(m, "X", tolerance=0), "tolerance must be a number from 1e-12"),
        (lambda m: od.light_cone(m, "X", times=[1e8], bond=4), "By the first time, t = 1e"),
        (lambda m: od.fit_envelope(od.light_cone(m, "X", bond=4)), "Use its arrival times"),
        (lambda m: od.light_cone(m, "X", bond=4).arrival(1e-9), "level must be above this cone's error"),
        (lambda m: od.phase_diagram(m, "X", ("hx", [1, 2]), ("hz", [1, 2])), "needs the whole cone.*n = 12"),
    ],
)
def test_what_it_cannot_give_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(od.MixedFieldIsing(n=30))


def test_an_operator_that_never_gets_entangled_cannot_run_for_ever(monkeypatch):
    monkeypatch.setattr(course, "MOST_LAYERS", 200)
    with pytest.raises(ValueError, match="must take every step"):
        od.light_cone(od.MixedFieldIsing(n=3), "X", times=[0, 1e8], method="mpo")


def test_the_commands(tmp_path, capsys):
    flags = ["--model", "ising", "--n", "40", "--bond", "8", "--tolerance", "0.02"]
    main(["cone", *flags, "-o", str(tmp_path / "cone.csv")])
    cone = od.light_cone(od.MixedFieldIsing(n=40), "X", bond=8, tolerance=0.02)
    rows = list(csv.DictReader((tmp_path / "cone.csv").open()))
    assert_allclose([float(row["error"]) for row in rows], cone.error.ravel())
    assert cone.notes[-1] in capsys.readouterr().err and rows[0]["bond"] == "8"
    main(["entanglement", *flags, "--observable", "X"])
    assert "too entangled for a bond of 8" in capsys.readouterr().err
