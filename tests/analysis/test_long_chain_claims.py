"""A claim about the long chain survives a finer step, a later horizon, and whatever cannot change the physics."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.special import j0

import otocdash as od
from otocdash.analysis.transport.links import open_sites
from otocdash.analysis.transport.medium import medium_of
from otocdash.analysis.transport.transport import QUANTITIES
from otocdash.numerics.packet.spectrum import Spectrum
from otocdash.systems.model import endless_chain
from otocdash.systems.terms import TERMS
from tests import twins

GOLDEN = "0.6180339887498949"
FIBONACCI = f"(2*(floor((s+1)*{GOLDEN}+phase/(2*pi))-floor(s*{GOLDEN}+phase/(2*pi)))-1)"


def hop(z, bond="0.5", **options):
    return od.Formula(z=z, xx=bond, yy=bond, **options)


def constant_of(run):
    name = QUANTITIES[run.regime][0]
    return getattr(run, name), getattr(run, f"{name}_error")


@pytest.mark.parametrize("names", ["z xx yy xy yx", "z xx yy", "z xx", "hops", "complex hops"])
def test_the_modes_give_the_dense_propagators_weights(names):
    draws = dict(zip(TERMS, np.random.default_rng(1).normal(size=(5, 9)), strict=True))
    terms = {name: draws[name] * (name in names.split()) for name in TERMS}
    if "hops" in names:
        turn = draws["xy"] * ("complex" in names)
        terms = draws | {"yy": draws["xx"], "xy": turn, "yx": -turn}
    h = twins.generator(od.Drive(1, **{name: term[None, : 9 - (name != "z")] for name, term in terms.items()}), 0)
    dense = [(expm(h * time)[:, 6:8] ** 2).reshape(9, 4).sum(axis=1) / 2 for time in (0.3, 40)]
    assert_allclose(Spectrum(terms, 3).weights(np.array([0.3, 40])), dense, atol=1e-11)


def test_a_part_of_a_step_has_the_terms_mean_and_the_whole_steps_noise():
    model = od.Formula(z="s*cos(9*t) + 1", xx="5*(t%1<0.1)", yy="noise*(t>0)", xy="rand(t)", yx="sin(s - t)")
    chain, edges = endless_chain(model, 0, 0).in_parts(4), np.arange(9) / 16
    terms = chain.stretch(0, 8, 2, 3)
    assert_allclose(terms["z"][:, 0, 0], 1 + 2 * np.diff(np.sin(9 * edges)) * 16 / 9, atol=1e-5)
    assert_allclose(terms["xx"][:, 0, 0], [5, 3, 0, 0, 0, 0, 0, 0], atol=0.02)
    assert_allclose(terms["yx"][:, 0, 0], np.diff(np.cos(2 - edges)) * 16, atol=1e-4)
    for name in ("yy", "xy"):
        steps = terms[name][:, 0, 0].reshape(2, 4)
        assert not np.ptp(steps, axis=1).any() and steps[0, 0] != steps[1, 0]
    assert np.array_equal(chain.stretch(7, 1, -5, 20)["yy"][0, 7:10], terms["yy"][7])


@pytest.mark.parametrize(
    ("model", "t_max", "velocity"),
    [
        (hop("2*(-1)^s*cos(25*t)"), 60, 1.949),
        (hop("3*s*cos(3*t)"), 100, 2 * j0(2)),
        (hop(f"20*(-1)^s*cos({32 * math.pi}*t)"), 30, 2 * j0(80 / (32 * math.pi))),  # aliased at 1, 2 and 4 parts
        (od.Formula(z="5*(t%1<0.1)", xx=0.5), 150, 0.8704),
        (od.Formula(z="(t%1==0.125)", xx="0.5*(t%1==0.625)", dt=0.25), 2000, math.sin(0.25)),  # only the middles count
        (hop("50*(s==50)"), 100, 2),
        (hop("rand*(s==50)"), 100, 2),
        (hop("0", "0.5-0.499*(s==49)-0.499*(s==50)"), 300, 2),  # a trap that leaks, so that σ grows as t^1.5
        (hop("0", "0.25+0.02*rand(t)"), 200, 1),
        (hop("2*noise*(s==50)"), 200, 2),
        (hop("0", "1e-5"), 2000, 4e-5),
        (od.Formula(z="1e-4", xx=1), 2000, 2e-4),
    ],
    ids=repr,
)
def test_a_velocity_is_that_of_the_true_drive_and_of_the_part_that_leaves(model, t_max, velocity):
    run = od.transport(model, t_max, 8)
    assert run.regime == "ballistic", run.reason
    assert abs(run.velocity - velocity) < 2 * run.velocity_error < 0.15 * velocity


@pytest.mark.parametrize(
    ("model", "t_max", "regime", "why"),
    [
        (hop("2.404826*s*cos(2*t)"), 100, "localized", "no exponential tail"),
        (hop("0.025*s"), 2000, "localized", "no exponential tail"),
        (hop("3*s"), 50, "localized", "no exponential tail"),
        (hop("0.001*(s-50)^2"), 2000, "localized", "no exponential tail"),
        (od.Formula(z="exp(rand)", xx="exp(rand2)"), 2000, "crossover", "critical"),
        (hop("0.3", "0.5+0.2*rand"), 2000, "crossover", "critical"),
        (hop("0", "(1+0.5*rand)*(s!=40)"), 2000, "crossover", "critical"),
        (hop("0", "(1+0.5*rand)*(s!=40)*(s!=70)"), 2000, "localized", "no exponential tail"),
        (hop("0", "rand > -0.9"), 2000, "localized", "no exponential tail"),
        (od.Formula(z="rand > -0.9", xx=1), 2000, "localized", "no exponential tail"),
        (hop("noise", "(s!=40)*(s!=70)"), 500, "localized", "cut on both sides"),
        (hop("2*noise", "rand > -0.8"), 1000, "localized", "cut on both sides"),
        (od.Formula(xx="1+noise"), 100, "localized", "cut on both sides"),
        (hop("3*noise", "0.5*(s!=2)*(s!=99)"), 100, "crossover", "cut on both sides, within 49 sites"),
        (hop("0", "0.5*(s!=2)*(s!=3000)"), 100, "crossover", "cut on both sides, within 2,950 sites"),
        (hop("3*noise", "0.5*abs(rand)^0.6"), 500, "crossover", "ever weaker links"),
        (hop("3*noise", f"cos(2*pi*{GOLDEN}*s+phase)"), 500, "crossover", "ever weaker links"),
        (od.Formula(z="abs(rand)", xx="1+2*noise"), 500, "crossover", "ever weaker links"),
        (hop("3*noise + 50*(rand > 0.997)"), 1000, "crossover", "rare slow bonds"),
        (hop("3*noise + 0.02*tan(pi/2*rand)"), 1000, "crossover", "rare slow bonds"),
        (hop("rand/(1+abs(s-50))^0.75"), 300, "crossover", "fades further out"),
        (hop("3*noise/(1+abs(s-50))"), 300, "crossover", "fades further out"),
        (hop("30*rand/(1+abs(s-50))"), 1000, "crossover", "may yet leak"),
        (od.Formula(z="1e-5*(1+cos(t))", xx=1), 500, "crossover", "time to leave"),
        (hop("0", "1e-5*(2+cos(t))"), 100, "crossover", "hardly moved"),
        (hop("1e-5*s"), 100, "crossover", "keeps changing"),
        (hop("0.02*sin(s^2)"), 100, "crossover", "disorder localizes"),
        (od.Formula(z="3e7*(t%1<1e-8)", xx=0.5), 30, "crossover", "too sharp"),
    ],
    ids=repr,
)
def test_no_constant_is_given_where_none_exists(model, t_max, regime, why):
    run = od.transport(model, t_max, 8)
    assert (run.regime, why in run.reason) == (regime, True), run.reason
    assert np.isnan([run.velocity, run.diffusion, run.length]).all()
    assert bool(run.passage) == (regime == "crossover") == math.isnan(run.alpha)


@pytest.mark.parametrize(
    "bond",
    [
        "0.6+0.4*rand",
        "abs(rand)^0.25",
        "0.5*(noise2>0)",
        "noise2>0.9",
        "0.5*noise2",
        "2*noise2^8",
        "0.5-0.49*((s==-3000)+(s==3000))",
        "0.5*((s+floor(t))%2)",
    ],
)
def test_bonds_that_are_uneven_or_come_and_go_still_let_noise_diffuse(bond):
    run = od.transport(hop("3*noise", bond), 1000, 8)
    heavy_tail = bond == "abs(rand)^0.25"  # its slowest share q of the bonds adds √q/2 of the time
    assert (run.regime, "slow bonds" in run.reason) == ("diffusive", heavy_tail)


@pytest.mark.parametrize(
    ("where", "share", "weak"),
    [("rand>0.994", 0.003, 0.05), ("rand>0.999", 0.0005, 0.02), ("s%700==400", 1 / 700, 0.04)],
)
def test_the_error_of_d_takes_in_slow_bonds_that_were_not_met(where, share, weak):
    plain, run = (od.transport(hop("3*noise", bond), 1000) for bond in ("0.5", f"0.5-{0.5 - weak}*({where})"))
    in_series = plain.diffusion / (1 + share * ((0.5 / weak) ** 2 - 1))
    assert "rare slow bonds further out may lower D" in run.reason
    assert 2 * plain.diffusion_error < abs(run.diffusion - in_series) < 1.5 * run.diffusion_error


def test_bonds_that_open_between_the_looks_shut_nothing_in():
    model = hop("3*noise", "0.5*(1 - ((s==48)+(s==52))*(t%50>=1))")
    assert medium_of(endless_chain(model, 0, 0), 2000, 500).cut == 2
    assert "cut" not in od.transport(model, 500, 8).reason


def test_the_open_sites_are_those_that_the_dense_propagator_reaches():
    rng, cut = np.random.default_rng(0), 0
    for _ in range(200):
        terms = {name: rng.uniform(1, 2, 7) * (rng.random(7) < 0.45) for name in TERMS}
        h = twins.generator(od.Drive(1, **{name: term[None, : 7 - (name != "z")] for name, term in terms.items()}), 0)
        for start in (0, -1):
            reached = (np.abs(expm(np.abs(h)).reshape(7, 2, 7, 2)[:, :, start]).sum(axis=(1, 2)) > 1e-9).sum()
            found = open_sites({name: term[None, :, None] for name, term in terms.items()}, start)
            assert found is None if reached == 7 else found == reached - 1
            cut += reached < 7
    assert 100 < cut < 390


@pytest.mark.parametrize(("z", "alpha"), [(FIBONACCI, 0.45), ("0.3*sign(rand(floor(s/2)))", 0.75)])
def test_a_steady_exponent_is_a_finding(z, alpha, tmp_path):
    od.transport(hop(z)).save(tmp_path / "run.npz")
    run = od.load(tmp_path / "run.npz")
    assert run.regime == "anomalous" and abs(run.alpha - alpha) < 2 * run.alpha_error < 0.12
    assert math.isnan(run.diffusion) and run.table()["alpha"] == run.alpha


@pytest.mark.parametrize(
    ("terms", "obstacle"),
    [
        ({"z": "sign(rand)", "xx": "2*sign(rand2)"}, ""),  # signs that a change of basis removes
        ({"z": 0.3, "xx": "cos(9*rand)", "yy": "cos(9*rand)", "xy": "sin(9*rand)", "yx": "-sin(9*rand)"}, ""),
        ({"z": "0.1*sign(rand)", "xx": 1, "yy": 1}, "disorder"),  # and those that none does
        ({"z": 1, "xx": 1, "yy": "0.5*sign(rand)"}, "disorder"),
        ({"z": "rand*(s>50)", "xx": 1, "yy": 1}, ""),  # one side is open
        ({"z": "1/(1+abs(s))", "xx": 1, "yy": 1}, ""),
        ({"z": "1e-9*(noise+rand+s)", "xx": 1, "yy": 1}, ""),
        ({"z": "(2+cos(s+phase))*(t%2<1)", "xx": 1}, ""),
        ({"z": "3*(-1)^s*sign(sin(20*t))", "xx": 1, "yy": 1}, ""),
        ({"z": "sin((s*t)^2)", "xx": 1, "yy": 1}, "noise"),
        ({"z": "rand(t)", "xx": 1, "yy": 1}, ""),  # a field that all sites share does nothing
        ({"z": "rand/(1+abs(s))^0.2", "xx": 1, "yy": 1}, "disorder"),
        ({"z": "rand/(1+abs(s))^0.6", "xx": 1, "yy": 1}, "fading"),
        ({"z": "noise*exp(3*rand)", "xx": 1, "yy": 1}, "noise"),
        ({"z": "0.01*noise*(s%2)", "xx": 1, "yy": 1}, "noise"),
    ],
    ids=str,
)
def test_a_chain_is_read_from_its_numbers(terms, obstacle):
    medium = medium_of(endless_chain(od.Formula(**terms), 0, 0), 8000, 2000)
    assert medium.noisy == (obstacle == "noise") and medium.obstacle == obstacle


CHAINS = {
    "ballistic": ("{a}*(-1)^{s}", "0.5"),
    "driven": ("{a}*(-1)^{s}*cos(3*{t})", "0.5"),
    "localized": ("(2+{a})*rand", "0.5"),
    "quasiperiodic": (f"(2+{{a}})*cos(2*pi*{GOLDEN}*{{s}}+phase)", "0.5"),
    "diffusive": ("(2+{a})*noise", "0.5"),
}


@pytest.mark.parametrize("kind", CHAINS)
def test_what_cannot_change_the_physics_changes_no_claim(kind):
    rng = np.random.default_rng(list(CHAINS).index(kind))
    size, pace, horizon = rng.uniform(0.2, 1), 10 ** rng.uniform(-1.5, 2.5), 200 if kind == "diffusive" else 60

    def claim(s="s", scale=1.0, bond="1", extra="0", dt=0.25, t_max=horizon):
        z, hops = (term.format(a=size, s=s, t=f"({scale}*t)") for term in CHAINS[kind])
        model = hop(f"{scale}*({z}) + {extra}", f"{scale}*{hops}*{bond}", dt=dt / scale)
        run = od.transport(model, t_max / scale, 8)
        value, error = constant_of(run) if run.regime in QUANTITIES else (math.nan, math.nan)
        unit = 1 if run.regime == "localized" else scale
        return run.regime, value / unit, error / unit

    regime, value, error = claim()
    others = [claim(scale=pace), claim(bond="sign(rand3)"), claim(s="(s+38)"), claim(t_max=1.7 * horizon)]
    others += [claim(extra=f"1e-9*{term}") for term in ("rand2", "noise2", "cos(t)")]
    others += [claim(dt=0.1)] * (kind != "diffusive")  # the step of noise is physics
    kept = [other for other in others if other[0] != "crossover"]
    assert regime != "crossover" and {other[0] for other in kept} == {regime} and len(kept) >= len(others) - 1
    assert not any(abs(other - value) > 3 * math.hypot(error, own) for _, other, own in kept)


def test_the_error_of_a_length_covers_the_truth_as_often_as_it_claims():
    runs = [od.transport(od.Quasiperiodic(potential=5), 30, 8, seed) for seed in range(20)]
    scores = np.abs([(run.length - 1 / math.log(2.5)) / run.length_error for run in runs])
    assert (scores < 1).sum() >= 9 and (scores < 2).sum() >= 17 and scores.max() > 0.5


def test_a_drive_of_ones_own_gets_the_second_look_too():
    bonds = np.ones((200, 199))
    run = od.transport(od.Drive(0.25, z=np.full((200, 200), 1e-4), xx=bonds))
    assert (run.regime, run.times[-1]) == ("ballistic", 50) and run.velocity == pytest.approx(2e-4, rel=0.05)
