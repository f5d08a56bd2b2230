"""All twelve terms and any gates: what is free stays with the fermions, and old names keep their meaning."""

import dataclasses
from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm
from scipy.stats import unitary_group

import otocdash as od
from otocdash.cli import main
from otocdash.numerics.gates import PAULI
from otocdash.systems.formula.model import effect_of_step, from_settings
from otocdash.systems.setup import Setup
from otocdash.systems.terms import ALL_TERMS, MORE_TERMS


def pauli(letters, site, n):
    return reduce(np.kron, [PAULI[letter] for letter in ("I" * site + letters.upper()).ljust(n, "I")])


def dense(terms, n):
    return sum(value * pauli(name, s, n) for name, values in terms.items() for s, value in enumerate(values))


def otoc_after(u, n, rho=None):
    """Of X2, probed by Z on each site."""
    b, rho = u.conj().T @ pauli("x", 1, n) @ u, np.eye(2**n) / 2**n if rho is None else rho
    return [(1 - np.trace(rho @ b @ a @ b @ a).real) / 2 for a in (pauli("z", s, n) for s in range(n))]


@pytest.mark.parametrize(("axis", "meant"), [("Z", "xyz"), ("X", "yzx"), ("Y", "zxy")])
@pytest.mark.parametrize("names", [ALL_TERMS, ("x", "zz", "yz"), ("y", "xz", "zz", "xx"), ("x", "z"), ("zy", "zx")])
def test_a_drive_means_its_letters_whatever_its_frame(axis, meant, names):
    rng = np.random.default_rng(len(names))
    terms = {name: rng.normal(size=(1, 5 - len(name))) for name in names}
    drive = od.Drive(0.7, parity_axis=axis, **terms)
    h = dense({name.translate(str.maketrans("xyz", meant)): term[0] for name, term in terms.items()}, 4)
    cone = od.light_cone(drive, "X2")
    assert cone.method == ("fermions" if len(names) in (3, 4) else "exact")
    assert_allclose(cone.otoc("Z")[-1], otoc_after(expm(-0.7j * h), 4), atol=1e-10)


FREE = [
    od.Heisenberg(jz=0, w=1),
    od.MixedFieldIsing(hz=0),
    od.Formula(zz="1 + rand/2", x="cos(t) + noise"),
    od.Formula(y="rand", xx=1, zz=1, zx=0.3),
    od.Formula(xx=1, yy=1, z="rand", zz="U*s", values={"U": 0}),
]


@pytest.mark.parametrize("model", FREE, ids=repr)
def test_what_is_free_in_some_frame_goes_to_the_fermions_at_any_size(model):
    small, long = (dataclasses.replace(model, n=n) for n in (5, 2500))
    cones = [od.light_cone(small, "X2", 2, 1, method=method) for method in (None, "exact")]
    assert cones[0].method == "fermions"
    assert_allclose(cones[0].matrix(), cones[1].matrix(), atol=1e-10)
    pieces, whole = od.light_cone(long, "X", 4, 1), od.light_cone(long.realize(4), "X")
    assert_allclose(pieces.otoc("Y"), whole.otoc("Y"), atol=1e-12)


def test_one_fermion_moves_alike_in_every_frame():
    turned, usual = (od.transport(od.Formula(**terms), 20) for terms in ({"yy": 1, "zz": 1}, {"xx": 1, "yy": 1}))
    assert_array_equal(turned.sigma, usual.sigma)
    assert turned.sigma[-1] > 20


def test_the_models_are_their_hamiltonians():
    chain = od.Heisenberg(n=200, jz=0.6, w=3).realize(0.25).terms
    assert [chain[name][0, 0] for name in ("xx", "yy", "zz", "x")] == [0.25, 0.25, 0.15, 0]
    assert 1.45 < np.abs(chain["z"]).max() <= 1.5
    ising = od.MixedFieldIsing().realize(0.25).terms
    assert {name: term[0, 0] for name, term in ising.items() if term.any()} == {"zz": -1, "x": -1.05, "z": -0.5}


@pytest.mark.parametrize(
    ("model", "off"),
    [
        (od.Heisenberg(), ["zz"]),
        (od.MixedFieldIsing(), ["z"]),
        (od.Formula(6, zz="J", x="h", z="g*rand", values={"h": 2, "g": 3}, ranges={"g": (0, 9)}), ["z"]),
        (od.Formula(6, xx=1, yy=1, z="noise", zz="U", x="U"), ["zz", "x"]),
    ],
)
def test_the_interaction_can_be_switched_off_and_nothing_else_changes(model, off):
    free = model._without_interaction()
    assert Setup(model).interaction and not Setup(free).interaction and free._without_interaction() is None
    kept = free.realize(1, 3).terms
    for name, term in model.realize(1, 3).terms.items():
        assert_array_equal(kept.get(name, 0 * term), term * (name not in off))


def test_the_fermions_refuse_an_interaction_and_name_it():
    with pytest.raises(ValueError, match="interact through the term ZZ"):
        od.light_cone(od.Heisenberg(), "X", method="fermions")


@pytest.mark.parametrize("before", [{"U": 1}, {"h": 0, "g": 1}])
@pytest.mark.parametrize("drawn", [False, True])
def test_a_state_that_is_not_the_fermions_own_takes_the_exact_engine(before, drawn):
    model = od.Formula(4, 0.5, xx=1, z="h", y="g", x="U", values={"U": 0, "g": 0})
    cone = od.light_cone(model.realize(0.5) if drawn else model, "X2", 0.5, state=od.Thermal(1, before=before))
    earlier = {"h": 1, "g": 0, "U": 0} | before
    rho = expm(-dense({"xx": [1] * 3} | {a: [earlier[b]] * 4 for a, b in zip("zyx", "hgU", strict=True)}, 4))
    u = expm(-0.5j * dense({"xx": [1] * 3, "z": [1] * 4}, 4))
    assert cone.method == "exact"
    assert_allclose(cone.otoc("Z")[-1], otoc_after(u, 4, rho / np.trace(rho)), atol=1e-10)


@pytest.mark.parametrize("name", MORE_TERMS)
def test_a_parameter_that_has_the_name_of_a_term_is_still_a_parameter(name, tmp_path):
    model = od.Formula(20, xx="1", z=f"{name}*s", **{name: 2})
    assert (model.texts.keys(), model.values, getattr(model, name)) == ({"xx", "z"}, {name: 2}, 2)
    assert dataclasses.replace(model, **{name: 3}).values == {name: 3}
    assert dataclasses.replace(model, values={name: 4}).values == {name: 4}
    assert from_settings(model._settings()) == dataclasses.replace(model, n=20) == model
    arguments = ["--n", "20", "--t-max", "1", "--xx", "1", "--z", f"{name}*s", f"--{name}", "2"]
    assert main(["cone", *arguments, "-o", str(tmp_path / "c.npz")]) == 0
    assert from_settings(od.load(tmp_path / "c.npz").parameters) == model
    with pytest.raises(ValueError, match="cannot be a parameter too"):
        dataclasses.replace(model, **{name: "1"})


def test_further_terms_outlast_replace_settings_and_repr():
    model = od.Formula(5, xx=1, zz="U", x=0.5, yz="-y", y=2)
    assert model.texts == {"xx": "1.0", "x": "0.5", "zz": "U", "yz": "-y"} and model.values == {"U": 1, "y": 2}
    assert from_settings(model._settings()) == eval(f"od.{model!r}") == model
    assert dataclasses.replace(model, U=3, x="").texts == {"xx": "1.0", "zz": "U", "yz": "-y"}
    assert all(part in "".join(model.formula()) for part in (r"\,X_s", "Z_sZ_{s+1}", "Y_sZ_{s+1}"))


def test_a_further_bond_has_no_last_site_and_a_further_field_has():
    assert "no bond n" in Setup(od.Formula(4, x=1, zz="s == n")).notes[0]
    assert not Setup(od.Formula(4, zz=1, x="s == n")).notes


@pytest.mark.parametrize("term", ["z", "x", "zz", "xz"])
def test_a_wave_that_the_step_misses_is_found_in_an_interacting_formula(term):
    def model(wave):
        return od.Formula(6, **{"xx": 1, "yy": 1, "zz": 1, "z": "rand", "x": 0.5} | {term: f"2*rand2*cos({wave}*t)"})

    assert effect_of_step(model("8*pi"), 40) > 1 > effect_of_step(model(0.3), 40)


def test_any_gates_need_the_option_and_matchgates_stay_matchgates():
    gate, free = unitary_group.rvs(4, random_state=1), expm(1j * dense({"zz": [0.3], "x": [0.5, 0.2]}, 2))
    with pytest.raises(ValueError, match="interacting=True"):
        od.Circuit(3, [[(1, gate)]])
    with pytest.raises(ValueError, match="not unitary"):
        od.Circuit(3, [[(1, 2 * gate)]], interacting=True)
    circuit = od.Circuit(3, [[(2, free)], [(1, gate)]], interacting=True)
    assert circuit.interaction == "the gate on sites 1 and 2 in layer 2"
    u = np.kron(gate, np.eye(2)) @ np.kron(np.eye(2), free)
    assert_allclose(od.light_cone(circuit, "X2").otoc("Z")[-1], otoc_after(u, 3), atol=1e-12)
    assert od.light_cone(od.Circuit(99, [[(2, free)]], interacting=True), "X2").method == "fermions"


def test_a_class_of_ones_own_may_interact_from_a_later_step():
    class Late(od.Model):
        def build(self, steps, stream):
            bonds = np.ones((steps, self.n - 1))
            return od.Drive(1.0, xx=bonds, yy=bonds, zz=bonds * (np.arange(steps) > 5)[:, None])

    assert [od.light_cone(Late(n=4), "X", t_max, 1).method for t_max in (3, 9)] == ["fermions", "exact"]
    with pytest.raises(ValueError, match="needs free fermions"):
        od.light_cone(Late(n=40), "X", 9, 1)


def test_the_commands_take_the_terms_and_the_method(tmp_path):
    out, small = str(tmp_path / "c.npz"), ["--n", "4", "--t-max", "1"]
    assert main(["cone", *small, "--zz", "-J", "--x", "-h0", "--term-y", "0.5", "--J", "2", "-o", out]) == 0
    assert from_settings(od.load(out).parameters) == od.Formula(4, zz="-J", x="-h0", y="0.5", J=2)
    assert main(["cone", *small, "--method", "exact", "-o", out]) == 0 and od.load(out).method == "exact"
    assert main(["cone", *small, "--xx", "method", "--method", "2", "-o", out]) == 0
    sweep = ["--zz", "J", "--term-x", "g", "--x", "J=1,2", "--y", "g=1,2", "--cache-dir", str(tmp_path)]
    assert main(["sweep", *small, *sweep, "-o", out]) == 0 and od.load(out).m.shape == (2, 2)
