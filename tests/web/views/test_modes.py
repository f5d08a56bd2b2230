"""Entanglement as a mode of Explore: its title, its controls, its film, and the state that it falls back to."""

from itertools import permutations, product
from urllib.parse import quote

import numpy as np
import pytest

import otocdash as od
from otocdash.figures.common.look import Look
from otocdash.web.link.initial import INITIALS, SHOWS
from otocdash.web.views import view_for
from tests import TESTS
from tests.harness import decoded, drawn, settle, visit

SMALL = "n=10&nu=1&delta=0.3&t_max=2&realizations=2&seed=3&paused=1&resolution=2&long_t_max=4"
MODEL, DRAWS = od.FluctuatingField(n=10, nu=1, delta=0.3), (2, 2, 3)
CIRCUIT = "file=kicked-ising"


def test_every_state_mode_and_system_has_one_note_at_most(app):
    """The link is the page's only state, so the order of the choices cannot matter."""
    for name, show, system in product(INITIALS, SHOWS, ("model=field", "model=haar", CIRCUIT)):
        view = view_for(f"initial={name}&show={show}&{system}", app.extensions["otocdash"], Look())
        link, impossible = view.state.link, name in ("thermal", "ground") and system != "model=field"
        falls = show != "operator" and (impossible or (name, show) == ("thermal", "entropy"))
        assert list(link.problems) == ["initial"] * falls and not view.refusals, (name, show, system)
        if falls:
            usual = "the Néel state" if show == "entropy" else "infinite temperature"
            assert link.problems["initial"].endswith(f"The page uses {usual} instead.") and not view.state.picked
            assert "Choose" not in link.problems["initial"]
        assert link.used["initial"] not in link.used["_barred"].split(",")


def test_what_does_nothing_in_a_mode_is_neither_computed_nor_complained_of(app):
    view = view_for(f"{SMALL}&show=entropy&probe=max", app.extensions["otocdash"], Look())
    assert not view.state.link.problems and view.state.focus == "cone"
    assert [name.split()[0] for name in view.jobs] == ["entropy"] and list(view.exports()) == ["entanglement"]


def test_released_links_still_reach_the_otoc_beside_an_entropy(app, visitor):
    for state, same in (("", "initial=neel"), ("initial=infinite", ""), ("initial=thermal", "initial=thermal")):
        found, expected = (
            app.test_client().get(f"/api/download/light-cone.csv?{SMALL}&{query}")
            for query in (f"show=entropy&{state}", same)
        )
        assert found.status_code == 200 and found.data == expected.data
    assert visitor.settle(f"{SMALL}&show=entropy&focus=envelope")["used"]["focus"] == "envelope"
    assert visitor.screen["envelope"]["figure"]["data"]


@pytest.mark.parametrize("state", ["infinite", "thermal"])
def test_a_mixed_state_and_a_mixed_pin_fall_back_to_neel(visitor, state):
    pin = visitor.settle(f"{SMALL}&initial={state}")["used"]["scene"]
    visitor.settle(f"{SMALL}&initial={state}&show=entropy&pin={quote(pin)}")
    for side in (0, 1):
        found = visitor.values("light-cone", side)[:, :-1]
        assert np.allclose(found, od.entanglement(MODEL, "01" * 5, *DRAWS).entropy, atol=1e-6)
    assert "Néel was picked for" in visitor.text("rows-note")


def test_a_tilted_circuit_keeps_its_state_for_entropies_only(app, visitor):
    data = (TESTS / "cases/prepared-with-ry.qasm").read_bytes()
    sent = app.test_client().post("/api/upload?name=a.qasm", data=data, content_type="application/octet-stream")
    query = f"file={sent.json['file']}&initial=wall"
    assert visitor.settle(query)["invalid"] == ["initial"] and visitor.values("light-cone").max() > 0
    pin = visitor.settle(f"{query}&show=entropy")["used"]["scene"]
    assert not visitor.settle(f"{query}&show=entropy&pin={quote(pin)}")["invalid"]
    assert np.array_equal(visitor.values("light-cone"), visitor.values("light-cone", 1), equal_nan=True)


@pytest.mark.parametrize("show", ["entropy", "operator"])
def test_play_shows_the_entropy(visitor, show):
    visitor.settle(f"{SMALL}&show={show}&play=1")
    film, entropy = visitor.screen["weights"]["forScript"], visitor.values("light-cone")[:, :-1]
    (reel,) = film["reels"]
    bars = film["top"] * (decoded(reel["roots"]).reshape(entropy.shape) / 255) ** 2
    assert np.abs(bars - entropy).max() < film["top"] / 254 and reel["first"] == 1.5
    assert "Weights" not in visitor.text("player-holder")


def test_each_mode_has_its_title_and_its_controls(page, server):
    controls = {
        "pair": "text=Z | X",
        "observable": "#box-site",
        "string": "#box-observable",
        "state": "[name=initial]",
        "probe": "select[name=probe]",
        "average": "[name=average]",
        "window": "#box-fit_start",
        "envelope": ".card.envelope",
    }

    def after(click):
        page.click(click)
        settle(page)
        return page.inner_text(".cone h2"), {name for name, place in controls.items() if page.is_visible(place)}

    visit(page, f"{server.url}?{SMALL}")
    assert after("text=More settings") == ("Light cone", set(controls))
    assert after("#cone-title button") == ("Entanglement", {"state"})
    assert page.locator("[name=initial] option:disabled").all_inner_texts() == ["infinite temperature", "thermal"]
    assert after(".caption >> text=Operator") == ("Entanglement", {"pair", "observable", "string"})
    page.set_viewport_size({"width": 375, "height": 800})
    assert page.locator("#cone-caption").bounding_box()["height"] < 25
    assert after("#cone-title button") == ("Light cone", set(controls))


def test_every_order_of_ground_state_entanglement_and_circuit_ends_in_one_picture(page, server):
    pictures = []
    visit(page, f"{server.url}?{SMALL}")
    for order in permutations([{"initial": "ground"}, {"show": "entropy"}, {"file": "kicked-ising"}]):
        page.evaluate("query => otoc.link.jump(query)", SMALL)
        for change in order:
            page.evaluate("change => otoc.link.change(change)", change)
            settle(page)
            assert page.locator("#messages > div").count() <= 1 and np.nanmax(drawn(page, "light-cone")) > 0
        assert "The page uses the Néel state instead" in page.inner_text("#messages")
        pictures.append(drawn(page, "light-cone"))
    assert all(np.array_equal(each, pictures[0], equal_nan=True) for each in pictures)
