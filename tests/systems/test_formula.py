"""A typed Hamiltonian: its language, its refusals, and that it is a model like any other."""

import csv
import dataclasses
import io
import pickle
import re
import runpy
from contextlib import suppress
from urllib.parse import urlencode

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import jn_zeros

import otocdash as od
from otocdash.cli import main
from otocdash.errors import InputError
from otocdash.systems.model import MODELS, endless_chain
from otocdash.systems.terms import ALL_TERMS, TERMS
from otocdash.web.link.formula import TAKEN
from otocdash.web.page.gallery import GALLERY
from otocdash.web.typesetting import svg_line
from tests import twins
from tests.harness import drawn, eventually, field, settle, type_into, visit

S, T = np.arange(1, 7.0), np.array([[0.125], [0.375], [0.625]])
SMALL = "n=16&t_max=4&realizations=2&resolution=2"


def link(**fields):
    return f"{SMALL}&model=formula&{urlencode(fields)}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2t", 2 * T),
        ("-s^2 + 2^-1", -(S**2) + 0.5),
        ("2^3^0.5 * s**2", 2**3**0.5 * S**2),
        ("Cos(2πs/n) − 1e-1 e", np.cos(2 * np.pi * S / 6) - 0.1 * np.e),
        ("Δ·(s + 1)(t - 1)", (S + 1) * (T - 1)),
        ("3(s == 4) + (2 < s ≤ 4) + (s != 1)", 3 * (S == 4) + ((S > 2) & (S <= 4)) + 1.0 * (S != 1)),
        ("(-1)^s + s % 2 + mod(s, 3)", (-1) ** S + S % 2 + S % 3),
        ("t^2 exp(-s²/2) × √(s)", T**2 * np.exp(-(S**2) / 2) * np.sqrt(S)),
        ("max(s, 3)/dt + abs(ln(t)) + step(t - 0.3) + sech(200s)", np.maximum(S, 3) * 4 - np.log(T) + (T > 0.3)),
        ("lambda omega_0 * [s + if]", S + 1),
    ],
)
def test_what_physicists_type(text, expected):
    model = od.Formula(6, z=text)
    assert_allclose(model.realize(0.75).z, np.broadcast_to(expected, (3, 6)), atol=1e-14)
    assert all("<path" in svg_line(line) for line in model.formula())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2*coss(t)", r"character 3 \(2\*▸coss.*no function coss. Did you mean cos"),
        ("J(1 + s)", r"For a product, write J\*"),
        ("1/2t", "belong to the divisor"),
        ("e^2t", "belong to the power"),
        ("cos(wt)", r"is wt a product or one name\? Write w\*t or w_t"),
        ("cos t", "needs brackets"),
        ("0,5*s", "decimals with a point"),
        ("s = 4", "Compare with =="),
        ("(s + 1", "never closed"),
        ("s + * 2", "character 5.*missing"),
        ("s +", "missing"),
        ("()", "missing"),
        ("min(s)", "takes 2 arguments"),
        ("Δ + Delta", "same parameter"),
        ("seed * s", "meaning of its own"),
        ("9^9^9^9", "overflows"),
        ("1e999", "too large"),
        ("2/(s - 3)", r"character 2.*divides by zero at s = 3 and t = 0.125"),
        ("exp(3000t)", r"overflows at s = 1 and t = 0.375"),
        ("sqrt(2 - s)", "no real value at s = 3"),
        ("1e5 * s", r"\|z\|·dt must be at most"),
        ("(" * 21 + "s" + ")" * 21, "nested 20 deep"),
        ("-" * 400 + "s", "nested 100 deep"),
        ("s+" * 300, "500 characters"),
        ("__import__('os').getcwd()", "no meaning in a formula"),
        ("s.real", "no meaning in a formula"),
        ("<img src=x>", "no meaning|missing"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_pointed_at(text, message):
    with pytest.raises(ValueError, match=message):
        od.Formula(6, z=text).realize(1)


def test_no_jumble_of_signs_gives_anything_but_a_drive_or_a_message():
    rng, words = np.random.default_rng(0), [*"st()+-*/^,<2 %", "==", "cos(", "max(", "W", "rand", ".5", "π", "//", "²"]
    made = 0
    for _ in range(3000):
        with suppress(InputError):
            model = od.Formula(3, xx="".join(rng.choice(words, rng.integers(1, 8))))
            made += bool(model.realize(0.5).n and model.formula())
    assert made > 100


def test_draws_are_shared_by_name_and_bonds_stop_short_of_the_end():
    model = od.Formula(40, z="rand + 0*noise", xx="rand", yy="rand2", xy="noise/(n - s)", yx="phase")
    drive = model.realize(5, seed=2)
    assert np.array_equal(drive.z[:, :-1], drive.xx) and not np.array_equal(drive.xx, drive.yy)
    assert np.ptp(drive.z, axis=0).max() == np.ptp(drive.yx) == 0 < np.ptp(drive.xy, axis=0).min()
    assert 0.9 < np.abs(drive.z).max() <= 1 and 0 < drive.yx[0, 0] < 2 * np.pi
    small = dataclasses.replace(model, n=5).realize(1)
    assert_allclose(od.light_cone(small, "X2").matrix(), twins.brute_matrix(small, "X2"), atol=1e-10)


@pytest.mark.parametrize("model", [kind(n=12) for kind in MODELS.values() if kind()._typed()], ids=lambda m: m.key)
def test_a_built_in_model_can_be_edited_as_a_formula(model):
    if isinstance(model, od.FluctuatingCoupling):  # its kicks are drawn for bonds, and a formula's for sites
        model = dataclasses.replace(model, delta=0)
    ours, typed = model.realize(2, 1), model._typed().realize(2, 1)
    for name in ALL_TERMS[model.key == "quasiperiodic" :]:  # whose phase has another stream
        assert_allclose(getattr(typed, name), getattr(ours, name), atol=1e-13)
    assert ours.interaction or typed.dynamics.conserving == ours.dynamics.conserving


def test_what_is_static_or_conserving_or_not_random_is_seen_to_be():
    model = od.Formula(z="W*rand + D*noise", xx="2J", yy="2 * J", values={"D": 0})
    chain = endless_chain(model, 0, 0)
    assert (chain.static, chain.conserving, chain.noisy, model.is_noiseless) == (True, True, False, True)
    assert not dataclasses.replace(model, W=0).is_random
    typed, built_in = (od.transport(each, 50) for each in (od.FluctuatingField()._typed(), od.FluctuatingField()))
    assert typed.diffusion == pytest.approx(built_in.diffusion, rel=1e-6)
    assert "no real value at s = -" in od.transport(od.Formula(z="0.1*sqrt(s)", xx=1, yy=1), 100).reason


def test_it_is_a_value_that_survives_pickling_saving_and_its_own_repr(tmp_path):
    model = od.Formula(12, z="m*rand", xx="j", yy="J", values={"m": 4, "j": 0.5})
    assert model == pickle.loads(pickle.dumps(model)) == eval(f"od.{model!r}") != dataclasses.replace(model, m=3)
    (cone := od.light_cone(model, "X", 5, 3)).save(tmp_path / "cone.npz")
    assert repr(od.fit_envelope(od.load(tmp_path / "cone.npz"))) == repr(od.fit_envelope(cone))
    diagram = od.phase_diagram(model, "X", ("m", [4, 9]), ("J", [1]), 5, 3)
    assert diagram.m[0, 0] == od.fit_envelope(cone).m and list(diagram.table())[:3] == ["parameter_m", "J", "m"]
    with pytest.raises(ValueError, match="values names 'K', but the formula's parameters are J"):
        od.Formula(xx="J", values={"K": 1})


@pytest.mark.parametrize(("text", "warned"), [("cos(t)", False), ("cos(8t)", True), ("cos(8π*t)", True), ("5t", False)])
def test_a_step_too_long_for_the_drive_is_pointed_out(visitor, text, warned):
    visitor.settle(link(z=text, xx=1, paused=1))
    assert (
        ("too long for this drive" in visitor.text("messages"))
        == bool(od.Formula(z=text, xx=1).realize().notes)
        == warned
    )


def exhibit(key, **values):
    return dataclasses.replace(GALLERY[key].model, **values)


def test_the_tilted_cone_closes_after_the_bloch_period():
    away = 1 - od.light_cone(exhibit("bloch", F=np.pi / 10), "Z", 10, 1).otoc()[:, 49]
    assert away[-1] < 1e-10 and away[4:-4].min() > 0.2


def test_the_ssh_edge_mode_keeps_its_weight():
    """Its weight on the first site is 1 − (weak/strong)², and that squared is the chance to find the fermion there."""
    stays = (1 - (0.6 / 1.4) ** 2) ** 2
    late = [od.light_cone(exhibit("ssh", d=d), "Z1", 40, 1).otoc("Z")[100:, 0].mean() for d in (0.4, -0.4)]
    assert late == pytest.approx([2 * stays * (1 - stays), 0], abs=0.005)


def test_the_drive_freezes_the_cone_at_the_zero_of_the_bessel_function():
    sizes = np.linspace(6.6, 7.8, 25)
    spread = [od.light_cone(exhibit("freezing", n=30, A=size), "Z", 4 * np.pi, 1).otoc()[-1].sum() for size in sizes]
    assert 2 * sizes[np.argmin(spread)] / 6 == pytest.approx(jn_zeros(0, 1)[0], rel=0.015)


@pytest.mark.parametrize("key", GALLERY)
def test_each_exhibit_opens_without_a_message(visitor, key):
    visitor.settle(f"{GALLERY[key].query}&paused=1")
    assert visitor.screen["messages"]["children"] == []


def test_the_page_its_exports_and_its_script_follow_a_formula(app, visitor, tmp_path):
    query = link(z="-Δ*noise + W*rand", xx="J", yy="J", Δ=0.5, W=2, W_range="1,4")
    reply, model = visitor.settle(query), od.Formula(16, z="-Δ*noise + W*rand", xx="J", yy="J", Δ=0.5, W=2)
    assert visitor.screen["messages"]["children"] == [] and (reply["used"]["x"], reply["used"]["y"]) == ("Δ", "W")
    assert_allclose(visitor.values("light-cone") ** 2, od.light_cone(model, "X", 4, 2).otoc(), atol=1e-6)
    expected = od.phase_diagram(model, "X", ("Δ", [0, 3]), ("W", [1, 4]), 4, 2).m
    assert_allclose(visitor.values("phase-diagram"), expected, atol=1e-6)
    row = next(csv.DictReader(io.StringIO(app.test_client().get(f"/api/download/light-cone.csv?{query}").text)))
    assert (row["z"], row["W"]) == ("'-Δ*noise + W*rand", "2.0")
    for view in ("explore", "simulate", "check"):
        visitor.settle(f"{query}&view={view}&qubits=4")
        assert visitor.screen["messages"]["children"] == []
        (tmp_path / "s.py").write_bytes(
            app.test_client().get(f"/api/download/view.py?{query}&view={view}&qubits=4").data
        )
        names = runpy.run_path(str(tmp_path / "s.py"))
        assert names["difference"] < 1e-10 if view == "check" else names["system"] == model


def test_every_field_of_the_link_is_kept_from_being_a_letter(visitor):
    for view in ("explore", "simulate"):
        used = visitor.ask(link(xx=1, view=view, paused=1))["used"]
        assert {name for name in used if re.fullmatch(r"[a-z]\w*", name)} - {"n", "dt", *TERMS} <= TAKEN
    assert len(TAKEN) == 51, "A released formula may use any other name, so a new field needs a hyphen."
    visitor.settle(link(z="x*s", xx=1, paused=1))
    assert "x is a field of the link" in visitor.text("messages")


def test_letters_are_flags(tmp_path, capsys):
    flags = ["--n", "12", "--t-max", "3", "--z", "-W*rand", "--xx", "mu", "--W", "2", "--mu", "0.5"]
    assert main(["cone", *flags, "-o", str(tmp_path / "c.npz")]) == 0
    expected = od.light_cone(od.Formula(12, z="-W*rand", xx="mu", values={"W": 2, "mu": 0.5}), "X", 3)
    assert np.array_equal(od.load(tmp_path / "c.npz").otoc(), expected.otoc())
    assert main(["sweep", *flags, "--resolution", "2", "--cache-dir", str(tmp_path)]) == 0
    assert "of W × 2 of mu" in capsys.readouterr().out
    assert (
        main(["sweep", "--xx", "x"]) == main(["cone", "--z", "1/"]) == main(["cone", "--model", "xy", "--z", "1"]) == 2
    )


def test_typing_a_formula_gives_sliders_and_a_typo_keeps_the_picture(page, server):
    visit(page, f"{server.url}?{SMALL}&paused=1")
    page.select_option("select[name=model]", "formula")
    page.wait_for_selector("[data-slider=W] input[type=range]")
    settle(page)
    type_into(page, "W", "2")
    type_into(page, "z", "V*(s == 4)")
    page.wait_for_selector("[data-slider=V] input[type=range]")
    type_into(page, "V", "5")
    good = od.light_cone(od.Formula(16, z="5*(s == 4)", xx=1, yy=1), "X", 4).otoc()
    assert (field(page, "W"), page.inner_text("[role=alert]")) == (None, "")
    for typo, message in (("V*(s == 4", "never closed"), ("V/(s - 4)", "divides by zero at s = 4")):
        type_into(page, "z", typo)
        eventually(lambda message=message: message in page.inner_text("[role=alert]"))
        assert page.input_value("#box-z") == typo
        assert_allclose(drawn(page, "light-cone") ** 2, good, atol=1e-6)
    page.click(".examples >> text=Localized")
    settle(page)
    assert page.inner_text("[role=alert]") == ""
    before = drawn(page, "light-cone")
    page.click("text=Edit as formula")
    page.wait_for_selector("[data-slider=Delta]")
    settle(page)
    assert page.inner_text("[role=alert]") == "" and "rand" in page.input_value("#box-z")
    assert_allclose(drawn(page, "light-cone"), before, atol=1e-6)
