"""States and entanglement in the page: it shows the library's numbers, and never those of another state."""

import json
import math
from urllib.parse import quote

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute import entropies
from otocdash.systems.states import named_state
from otocdash.web.panels.snapshot import sketch
from otocdash.wording import measured
from tests.harness import Visitor, click_plot, drawn, eventually, field, running_app, settle, slider_point, visit
from tests.web.server.test_drag import frame

SMALL = "n=10&nu=1&delta=0.3&t_max=2&realizations=2&seed=3&paused=1&resolution=2"
MODEL, DRAWS = od.FluctuatingField(n=10, nu=1, delta=0.3), (2, 2, 3)
STATES = {
    "initial=thermal&temperature=2": od.Thermal(0.5),
    "initial=thermal&temperature=0": od.Thermal(math.inf),
    "initial=ground": od.Thermal(math.inf),
    "initial=neel": "01" * 5,
    "initial=random": named_state("random", 10, 3),
}


def script_of(app, query):
    names = {}
    exec(app.test_client().get(f"/api/download/view.py?{query}&long_t_max=4").text, names)
    return names


@pytest.mark.parametrize("query", STATES)
def test_the_cone_and_its_script_are_in_the_state(app, visitor, query):
    visitor.settle(SMALL)
    visitor.settle(f"{SMALL}&{query}&point=4,1&play=1")
    cone = od.light_cone(MODEL, "X5", *DRAWS, state=STATES[query])
    assert np.allclose(visitor.values("light-cone") ** 2, cone.otoc(), atol=1e-6)
    assert f"{cone.otoc('Y')[4, 3]:.4g}" in visitor.text("matrix")
    assert visitor.screen["messages"]["children"] == []
    assert bool(visitor.screen["warmth"]["children"]) == ("thermal" in query)
    assert np.allclose(script_of(app, f"{SMALL}&{query}")["otoc"], cone.otoc(), atol=1e-12)


@pytest.mark.parametrize("query", ["initial=infinite", *STATES])
def test_the_checks_script_agrees_with_its_own_brute_force(app, query):
    assert script_of(app, f"{SMALL}&{query}&view=check&qubits=4")["difference"] < 1e-10


@pytest.mark.parametrize("axis", ["nu", "n&x_min=6&x_max=8"])
def test_the_diagram_is_in_the_state(app, visitor, axis):
    query = f"{SMALL}&paused=0&t_max=5&fit_start=0.5&fit_end=5&x={axis}&y=delta"
    visitor.settle(query)
    usual = visitor.values("phase-diagram")
    visitor.settle(f"{query}&initial=wall")
    assert not np.allclose(visitor.values("phase-diagram"), usual, equal_nan=True)
    diagram = script_of(app, f"{query}&initial=wall")["diagram"]()
    assert np.allclose(visitor.values("phase-diagram"), diagram.m, atol=1e-6, equal_nan=True)


def test_a_drag_follows_the_temperature_and_paints_no_otoc_over_an_entropy(app):
    cells = frame(app, f"{SMALL}&initial=thermal&temperature=0.5")[1].reshape(9, 10)[::-1]
    root = np.sqrt(od.light_cone(MODEL, "X5", 2, 1, 3, state=od.Thermal(2)).otoc())
    assert np.abs(cells / 255 - root).max() < 0.51 / 255
    assert frame(app, f"{SMALL}&show=operator", sequence=2) == 204


def test_a_thinned_frame_holds_real_rows_of_the_first_realization(app):
    query = f"{SMALL}&t_max=12.5"
    header, cells = frame(app, f"{query}&initial=thermal&temperature=0.5", thin=True)
    root = np.sqrt(od.light_cone(MODEL, "X5", 12.5, 1, 3, state=od.Thermal(2)).otoc())
    assert np.abs(cells.reshape(26, 10)[::-1] / 255 - root[::2]).max() < 0.51 / 255
    assert header["pictures"][0]["edges"] == [0.5, 10.5, -0.25, 12.75]
    for show, found in (
        ("entropy", od.entanglement(MODEL, "01" * 5, 12.5, 1, 3)),
        ("operator", od.operator_entanglement(MODEL, "X5", 12.5, 1, 3)),
    ):
        header, cells = frame(app, f"{query}&show={show}", thin=True)
        assert header["shades"] == pytest.approx([0, top := found.entropy[::2].max()])
        assert np.abs(cells.reshape(26, 10)[::-1, :-1] / 255 - found.entropy[::2] / top).max() < 0.51 / 255
    assert frame(app, f"{SMALL}&t_max=8&show=entropy", thin=True, thinner=True)[0]["pictures"][0]["rows"] == 17


def test_a_pinned_entropy_is_redrawn_on_the_scale_of_a_drag(app, visitor):
    pin = visitor.settle(f"{SMALL}&nu=9&show=entropy")["used"]["scene"]
    header, cells = frame(app, f"{SMALL}&show=entropy&pin={quote(pin)}", thin=True)
    pinned = od.entanglement(od.FluctuatingField(n=10, nu=9, delta=0.3), "01" * 5, *DRAWS).entropy
    both = np.array([pinned, od.entanglement(MODEL, "01" * 5, 2, 1, 3).entropy])
    assert [picture["subplot"] for picture in header["pictures"]] == ["", "2"]
    assert np.abs(cells.reshape(2, 9, 10)[:, ::-1, :-1] / 255 - both / both.max()).max() < 0.51 / 255


def test_a_pin_keeps_its_state(visitor):
    pin = visitor.settle(f"{SMALL}&initial=thermal&temperature=2")["used"]["scene"]
    pinned = visitor.values("light-cone")
    visitor.settle(f"{SMALL}&pin={quote(pin)}")
    assert np.array_equal(visitor.values("light-cone"), pinned)
    assert all(words in visitor.text("light-cone") for words in ("pinned: T = 2", "now: infinite temperature"))


@pytest.mark.parametrize(
    ("query", "name", "words"),
    [
        ("model=haar&initial=thermal", "initial", "The page uses infinite temperature instead"),
        ("file=kicked-ising&initial=ground", "initial", "Hamiltonian"),
        ("initial=neel&probe=max", "probe", "The page uses the default, X, instead"),
        ("initial=thermal&temperature=-1", "temperature", "got -1"),
    ],
)
def test_what_a_state_rules_out_is_said_and_can_be_reset(visitor, query, name, words):
    assert name in visitor.settle(f"n=8&t_max=2&paused=1&realizations=1&{query}")["invalid"]
    assert words in visitor.text("messages") and "Reset" in visitor.text("messages")


def test_what_is_at_infinite_temperature_does_not_pass_for_the_state(visitor):
    assert sketch(Ensemble(MODEL, 2), "X5") and not sketch(Ensemble(MODEL, 2, state=od.Thermal(1)), "X5")
    visitor.settle(f"{SMALL}&view=simulate&initial=ground")
    assert "infinite temperature" in visitor.text("cone-status")
    assert np.allclose(visitor.values("light-cone") ** 2, od.light_cone(MODEL, "X5", 2, 1, 3).otoc(), atol=1e-6)


@pytest.mark.parametrize(
    ("query", "name", "compute"),
    [
        ("show=entropy", "entanglement", lambda: od.entanglement(MODEL, "01" * 5, *DRAWS)),
        (
            "show=entropy&initial=ground&pair=1",
            "entanglement",
            lambda: od.entanglement(MODEL, od.Thermal(math.inf), *DRAWS),
        ),
        (
            "show=operator&initial=thermal",
            "operator-entanglement",
            lambda: od.operator_entanglement(MODEL, "X5", *DRAWS),
        ),
    ],
)
def test_the_card_its_files_and_its_script_hold_the_entropy(app, visitor, tmp_path, query, name, compute):
    query, expected = f"{SMALL}&{query}&point=4,1&play=1", (found := compute()).entropy
    visitor.settle(query)
    assert np.allclose(visitor.values("light-cone")[:, :-1], expected, atol=1e-6)
    assert measured(expected[4, 3], found.error[4, 3]) in visitor.text("matrix")
    assert ("Néel was picked" in visitor.text("rows-note")) == ("initial" not in query)
    assert np.allclose(script_of(app, query)["entropy"], expected, atol=1e-12)
    files = {
        kind: app.test_client().get(f"/api/download/{name}.{kind}?{query}").data for kind in ("npz", "csv", "json")
    }
    (tmp_path / "taken.npz").write_bytes(files["npz"])
    assert np.allclose(od.load(tmp_path / "taken.npz").entropy, expected, atol=1e-12)
    assert (
        files["csv"].startswith(b"time,cut,entropy")
        and "seed 3" in json.loads(files["json"])["layout"]["title"]["text"]
    )
    assert compute().plot().data[0].x[0] == 1.5


def test_a_pinned_entropy_keeps_the_state_that_was_picked(visitor):
    pin = visitor.settle(f"{SMALL}&show=entropy")["used"]["scene"]
    neel = visitor.values("light-cone")
    visitor.settle(f"{SMALL}&show=entropy&initial=wall&pin={quote(pin)}")
    assert np.array_equal(visitor.values("light-cone"), neel)
    assert not np.allclose(visitor.values("light-cone", 1), neel)


def test_a_highly_degenerate_ground_state_has_no_entropy_and_a_way_out(visitor):
    visitor.settle(f"{SMALL}&show=entropy&initial=ground&n=9&nu=0&delta=0&mu=0")
    assert "more than twofold degenerate" in visitor.text("messages")
    assert "initial=neel" in visitor.text("cone-status")
    assert visitor.screen["light-cone"]["figure"]["data"] == []


def test_entropies_outlast_the_server_and_obey_its_limits(tmp_path, monkeypatch):
    with running_app(tmp_path) as app:
        (first := Visitor.inside(app)).settle(f"{SMALL}&show=operator")
    monkeypatch.setattr(entropies, "entropy_trace", None)
    with running_app(tmp_path) as app:
        (second := Visitor.inside(app)).settle(f"{SMALL}&show=operator&initial=wall")
        assert np.array_equal(first.values("light-cone"), second.values("light-cone"))
        second.ask(f"{SMALL}&show=entropy&n=2000&t_max=500&realizations=100")
        assert "This entanglement would take at least" in second.text("messages")


def test_one_system_is_not_called_a_mean(visitor):
    for query, averaged in ((SMALL, True), (f"{SMALL}&nu=0&delta=0", False)):
        visitor.settle(query)
        assert ("mean of 2 realizations" in visitor.text("cone-status")) == averaged


def test_a_states_entropy_grows_as_the_manual_says(visitor):
    def exponent(change, early, late):
        visitor.settle(f"show=entropy&initial=neel&realizations=4&paused=1&n=40&t_max={late}&{change}")
        middle = visitor.values("light-cone")[:, 16:23].mean(axis=1)
        return math.log(middle[-1] / middle[4 * early]) / math.log(late / early)

    assert exponent("nu=0&delta=0&n=48", 1, 2) > 0.8
    assert 0.3 < exponent("", 3, 12) < 0.7
    assert exponent("nu=2&delta=0", 10, 40) < 0.15


def test_the_menus_and_the_temperature_slider(page, server):
    visit(page, f"{server.url}?{SMALL}&long_t_max=4")
    assert page.locator("[data-slider=temperature]").count() == 0
    page.select_option("[name=initial]", "thermal")
    page.wait_for_selector("[data-slider=temperature] .track input")
    page.mouse.click(*slider_point(page, "temperature", 0.7))
    beta = 1 / float(eventually(lambda: field(page, "temperature"), 20))
    settle(page)
    cone = od.light_cone(MODEL, "X5", *DRAWS, state=od.Thermal(beta))
    assert np.allclose(np.ravel(drawn(page, "light-cone")) ** 2, cone.otoc().ravel(), atol=1e-6)
    page.click("#cone-title button")
    settle(page)
    click_plot(page, "light-cone", 4.5, 1)
    page.wait_for_selector("#matrix :text('Between sites 4 and 5')")
    assert page.input_value("[name=initial]") == "neel"
