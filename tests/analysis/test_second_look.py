"""A cone's phase is named only if the step is short enough, there has been time, and the numbers bear it out."""

import dataclasses
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pytest
from numpy.testing import assert_allclose

import otocdash as od
from otocdash.analysis.cone.survey import Survey, survey
from otocdash.analysis.envelope.reach import measure_reach
from otocdash.analysis.envelope.setting import spreading
from otocdash.analysis.envelope.verdict import Doubt
from otocdash.systems.terms import TERMS
from tests.harness import field, visit


def hop(z, coupling="0.5", **options):
    return od.Formula(z=z, xx=coupling, yy=coupling, **options)


def fit(system, observable="X", t_max=50, realizations=4):
    return od.fit_envelope(od.light_cone(system, observable, t_max, realizations))


def remedied(model, found, observable):
    change = {name: float(value) for name, value in parse_qsl(found.remedy.change)}
    return od.light_cone(dataclasses.replace(model, dt=change.get("dt", model.dt)), observable, change["t_max"], 4)


def setting(system):
    return measure_reach(od.light_cone(system, "Z", realizations=2)).setting


@pytest.mark.parametrize(
    "model",
    [
        hop("2*(-1)^s*cos(25*t)", n=60),
        hop("3*s*cos(3*t)", n=60),
        hop("2.404826*s*cos(2*t)", n=60),
        hop("20*(-1)^s*sin(8*pi*t)", n=60),  # 0 at every midpoint
        hop("0", "0.5*cos(8*pi*t)", n=60),  # constant at every midpoint
        hop("100*(-1)^s*exp(-((t-5.03)/0.01)^2)", n=60),
        od.Formula(60, z="5*(t%1<0.1)", xx=0.5),
    ],
    ids=repr,
)
def test_a_step_that_matters_is_told_and_the_offered_one_will_do(model):
    def width(dt):
        cone = od.light_cone(dataclasses.replace(model, dt=dt), "Z", 20)
        return cone, np.sqrt(cone.otoc("mean")[-1]).sum()

    (cone, _), (again, _) = width(0.25), width(0.25)
    found = od.fit_envelope(cone)
    assert "too long for this drive" in cone.notes[-1] and again.notes == found.notes == cone.notes
    assert (found.phase, found.caveat, len(cone.times)) == ("undetermined", Doubt.STEP, 81)
    assert fit(model.realize(20)).caveat == Doubt.STEP
    offered = float(found.remedy.change.removeprefix("dt="))
    (finer, value), (_, truth) = width(offered), width(offered / 7)
    assert finer.notes == () and value == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize(
    "z",
    [
        "2*(-1)^s*cos(t/2)",
        "1e-9*cos(25*t)",
        "2*(-1)^s*sign(sin(pi*t))",
        "2*noise",
        "noise*cos(t/3)",
        "3*rand+cos(t/2+s)",
    ],
)
def test_a_step_that_does_not_matter_is_not_mentioned(z):
    assert hop(z).realize().notes == ()


@pytest.mark.parametrize(
    ("model", "t_max"),
    [(hop("5*(s<20)*(-1)^s*cos(25*t)", n=600), 50), (hop("2*(t>400)*(-1)^s*cos(25*t)"), 600)],
    ids=["far away", "late"],
)
def test_the_step_is_tried_where_and_when_it_misses_most(model, t_max):
    assert "too long for this drive" in model.realize(t_max).notes[-1]


def test_a_draw_for_each_time_is_noise_and_keeps_its_step():
    assert hop("5*rand(s + 1000*t)").realize(20).notes == ()
    assert "too long for this drive" in hop("5*rand(s + 1000*floor(10*t))").realize(20).notes[-1]


def test_only_the_tiles_that_the_step_spoils_are_declined():
    diagram = od.phase_diagram(hop("A*(-1)^s*cos(25*t)"), "X", ("A", [0, 2]), ("n", [60]))
    assert diagram.phase.tolist() == [["ballistic", "undetermined"]] and diagram.caveat[0, 1] == Doubt.STEP
    assert "too long for this drive" in diagram.notes[0]


@pytest.mark.parametrize(
    ("model", "observable", "truth"),
    [
        (hop("0.01*rand", "0.001", n=40), "X", "localized"),
        (hop("0", "0.001", n=40), "Z", "ballistic"),
        (od.Formula(40, z="1e-3", xx=1), "X", "ballistic"),
        (hop("50*(-1)^s", n=40), "X", "ballistic"),
    ],
    ids=repr,
)
def test_too_early_and_the_offered_horizon_will_do(model, observable, truth):
    found = fit(model, observable)
    assert (found.phase, found.caveat) == ("undetermined", Doubt.EARLY)
    assert od.fit_envelope(remedied(model, found, observable)).phase == truth


@pytest.mark.parametrize("z", ["1e-4", "1e-6", "1e-4*rand", "1e-3*noise", "1e-3*(1+cos(t))"])
def test_a_nearly_flat_band_is_not_localized(z):
    model = od.Formula(z=z, xx=1)
    assert {fit(system, "Z").caveat for system in (model, model.realize())} <= {Doubt.EARLY, Doubt.SLOW}


@pytest.mark.parametrize(
    "model", [od.Formula(xx=1), od.Formula(z="1e-9", xx=1), od.Formula(z="2*noise"), hop("2*noise", "1e-9")], ids=repr
)
def test_a_chain_that_lets_nothing_through_is_localized(model):
    assert od.fit_envelope(od.light_cone(model, "Y"), "mean").phase == "localized"


@pytest.mark.parametrize("z", ["3*cos(2*pi*s/7)", "9*cos(2*pi*s/8)", "2*cos(2*pi*s/11)", "4*cos(2*pi*s/7)+cos(t)"])
def test_a_crystal_is_not_localized(z):
    assert {fit(hop(z), f"Z{site}").phase for site in (49, 50, 51, 52)} == {"undetermined"}


def test_the_look_ahead_follows_the_engine():
    terms = {name: np.random.default_rng(i).normal(size=(1, 9 - (name != "z"))) for i, name in enumerate(TERMS)}
    drive = od.Drive(0.7, **terms)
    weights = spreading(Survey(*survey(drive, (1, 1))), 0, np.array([0.7]))[0]
    # X1 and Y1 are the two modes of site 1, and a mode anticommutes with Z on its own site only.
    assert_allclose(weights, np.mean([od.light_cone(drive, name).otoc("Z")[1] for name in ("X1", "Y1")], axis=0))


@pytest.mark.parametrize(
    ("z", "noisy"),
    [
        ("rand+2*noise*(s==50)", False),
        ("rand+1e-9*noise", False),
        ("rand*cos(t)", False),
        ("rand*sign(cos(1.1*t))", False),
        ("rand*t/50", False),
        ("rand*(t>20)", False),
        ("5*rand+2*noise*(s>90)", False),
        ("rand+0.1*noise", True),
        ("2*noise*(s%4==0)", True),
        ("5*cos(t)+2*noise", True),
        ("2*sin(1000*floor(t)^2*s)", True),
    ],
)
def test_noise_is_read_from_the_numbers(z, noisy):
    assert setting(hop(z)).noiseless == setting(hop(z).realize()).noiseless == (not noisy)


def test_a_circuit_of_ones_own_is_read_too():
    repeated, renewed = (od.HaarBrickwork(refresh=refresh).realize() for refresh in (0, 1))
    assert setting(repeated).noiseless and not setting(renewed).noiseless


def test_draws_count_only_if_they_change_the_chain():
    models = hop("rand"), hop("1e-9*rand"), hop("rand*(s==50)"), hop("0", "0.5*sign(rand)")
    assert [setting(model).draws for model in models] == [2, 0, 0, 0]


@pytest.mark.parametrize("coupling", ["0.5+1e-9*cos(t)", "0.5+1e-9*noise"])
def test_a_tiny_term_changes_no_verdict(coupling):
    plain, changed = (fit(hop("0.7*rand", each), realizations=10) for each in ("0.5", coupling))
    assert (changed.phase, changed.caveat) == (plain.phase, plain.caveat) and plain.phase != "diffusive"


def steady(drive, times):
    terms = {name: np.repeat(getattr(drive, name)[:1], len(times) - 1, axis=0) for name in TERMS}
    return od.Drive(np.diff(times), **terms)


def test_m_does_not_depend_on_how_time_is_sampled():
    clean = hop("0", n=200).realize(20)
    uneven = np.append(0, np.geomspace(0.01, 20, 160)), 20 * np.linspace(0, 1, 161) ** 0.7
    assert [fit(steady(clean, times), "Z").m for times in uneven] == pytest.approx([fit(clean, "Z").m] * 2, abs=0.02)


def variants(drive, rng):
    """The same physics, told in other ways."""
    terms, scale = {name: getattr(drive, name) for name in TERMS}, 10 ** rng.uniform(-4, 4)
    signs = rng.choice([-1, 1], drive.n - 1)
    yield "scaled", od.Drive(drive.dt / scale, **{name: scale * term for name, term in terms.items()})
    yield "signs", od.Drive(drive.dt, **{name: term * (1 if name == "z" else signs) for name, term in terms.items()})
    yield "tiny", od.Drive(drive.dt, **terms | {"z": drive.z + 1e-9 * rng.normal(size=drive.z.shape)})
    yield "finer", od.Drive(drive.dt / 2, **{name: np.repeat(term, 2, axis=0) for name, term in terms.items()})
    cuts = 1 + 5 * (np.arange(drive.steps) < drive.steps // 8)
    uneven = {name: np.repeat(term, cuts, axis=0) for name, term in terms.items()}
    yield "uneven", od.Drive(np.repeat(drive.dt / cuts, cuts), **uneven)


@pytest.mark.parametrize("seed", range(3))
def test_what_cannot_change_the_physics_turns_no_claim_into_another(seed):
    rng, named = np.random.default_rng(seed), set()
    for z in ("A*(-1)^s/4", "4*A*rand", "A*rand", "3*A*noise", "2*A*rand*cos(t)", "A*s"):
        drive = hop(z, n=60, values={"A": rng.uniform(0.6, 1.6)}).realize(40, seed)
        phases = {"plain": fit(drive).phase} | {name: fit(each).phase for name, each in variants(drive, rng)}
        assert len(set(phases.values()) - {"undetermined"}) <= 1, (z, phases)
        assert phases["scaled"] == phases["signs"] == phases["tiny"] == phases["plain"], (z, phases)
        named.add(phases["plain"])
    assert len(named - {"undetermined"}) >= 2


@pytest.mark.parametrize(
    ("z", "truth"), [("0.3*(-1)^s", "ballistic"), ("3*noise", "diffusive"), ("6*rand", "localized")]
)
def test_a_shift_along_a_uniform_chain_turns_no_claim_into_another(z, truth):
    phases = {fit(hop(z), f"X{site}").phase for site in np.random.default_rng(5).integers(1, 101, 4)}
    assert phases - {"undetermined"} == {truth}


@pytest.mark.parametrize(
    "system",
    [
        hop("2*(-1)^s*cos(25*t)"),
        hop("0.7*rand").realize(),
        od.Formula(z="1e-4", xx=1).realize(),
        hop("0.01*rand", "0.001"),
    ],
    ids=["step", "no noise", "flat band", "early"],
)
def test_a_saved_cone_gives_the_same_fit(system, tmp_path):
    cone = od.light_cone(system, "Z", realizations=2)
    cone.save(tmp_path / "cone.npz")
    fresh, loaded = (od.fit_envelope(each) for each in (cone, od.load(tmp_path / "cone.npz")))
    assert (loaded.m, loaded.reason, loaded.remedy, loaded.notes) == (fresh.m, fresh.reason, fresh.remedy, fresh.notes)
    arrays = dict(np.load(tmp_path / "cone.npz"))
    np.savez(tmp_path / "odd.npz", **arrays | {"survey": arrays["survey"][:3]})
    with pytest.raises(ValueError, match="damaged.*survey"):
        od.load(tmp_path / "odd.npz")


def test_one_click_shortens_the_step(page, server):
    terms = {"z": "2*(-1)^s*cos(25*t)", "xx": "0.5", "yy": "0.5"}
    visit(page, f"{server.url}?model=formula&paused=1&{urlencode(terms)}")
    page.click("#verdict button:has-text('dt =')")
    page.wait_for_selector("#verdict :text('ballistic')")
    assert field(page, "dt") == "0.1"
