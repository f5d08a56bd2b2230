from urllib.parse import quote

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.cone import pauli_weights
from otocdash.web.panels.encoding import to_json
from tests import twins
from tests.harness import decoded, drawn, eventually, field, plot_point, settle, type_into, visit

SMALL = "n=24&t_max=8&realizations=2&paused=1"


@pytest.mark.parametrize("observable", ["X2", "Z3", "Y1 Z4"])
def test_weights_are_the_squared_coefficients_of_the_pauli_terms(observable):
    drive, expected = twins.random_drive(np.random.default_rng(0), 5, 3), np.zeros((5, 4))
    for string, coefficient in od.pauli_terms(drive, observable, None).items():
        expected[range(5), ["XYZI".index(letter) for letter in twins.letters_of(string, 5)]] += coefficient**2
    assert np.allclose(pauli_weights(od.light_cone(drive, observable))[-1], expected[:, :3], atol=1e-12)


def test_the_browser_gets_those_weights(visitor):
    visitor.settle(f"{SMALL}&play=1")
    (reel,) = visitor.screen["weights"]["forScript"]["reels"]
    roots = decoded(reel["roots"]).reshape(33, 24, 3)
    expected = pauli_weights(od.light_cone(od.FluctuatingField(n=24), "X", 8, 2))
    assert np.abs(roots / 255 - np.sqrt(expected)).max() < 0.002


@pytest.mark.parametrize(
    "query", ["n=3000&nu=0&delta=0&observable=Z&t_max=30", "n=400&pair=1", "zoom=1,3,0.1,0.2&nu=9"]
)
def test_a_film_stays_small(visitor, query):
    visitor.settle(f"{query}&realizations=1&paused=1&play=1")
    assert 0 < len(visitor.text("weights")) < 270_000
    assert len(to_json(visitor.screen)) < 1.1e6


def test_play_runs_in_the_browser_alone(page, server):
    def bars():
        return page.evaluate("document.getElementById('weights').toDataURL()")

    visit(page, f"{server.url}?{SMALL}")
    page.click("button:text('Play')")
    settle(page)
    page.wait_for_selector("#formula svg")
    requests, clocks = [], set()
    page.on("request", lambda request: request.url.startswith("http") and requests.append(request.url))
    page.wait_for_selector(".run[data-running=false]")
    page.click(".run")
    eventually(lambda: clocks.add(page.inner_text(".clock")) or len(clocks) > 3)
    page.press(".scrubber input", "End")
    late = bars()
    page.fill(".scrubber input", "0.25")
    assert (page.inner_text(".clock"), page.get_attribute(".run", "data-running")) == ("t = 2", "false")
    assert bars() != late
    assert page.locator(".playhead").bounding_box()["y"] + 1 == pytest.approx(
        plot_point(page, "light-cone", 1, 2)[1], abs=1
    )
    assert requests == []
    page.click("button:text('Play')")
    page.wait_for_selector(".playhead", state="detached")


def test_a_pin_stays_while_the_rest_moves_on(page, server):
    visit(page, f"{server.url}?{SMALL}&nu=3&delta=0")
    pinned = drawn(page, "light-cone")
    page.click("button:text-is('Pin')")
    type_into(page, "delta", "1")
    type_into(page, "n", "30")
    visit(page, page.url)
    assert np.array_equal(drawn(page, "light-cone"), pinned)
    expected = od.light_cone(od.FluctuatingField(n=30, nu=3), "X", 8, 2).otoc()
    assert np.allclose(drawn(page, "light-cone", 1) ** 2, expected, atol=1e-6)
    assert "pinned: n = 24, Δ = 0" in page.text_content("#light-cone")
    page.click("button:text-is('Pin')")
    settle(page)
    assert field(page, "pin") is None
    assert np.allclose(drawn(page, "light-cone") ** 2, expected, atol=1e-6)


@pytest.mark.parametrize("pin", ["file=weak-link", "n=4&t_max=1", "model=haar&n=40", "nu=0.75"])
def test_any_system_can_be_pinned_beside_any_other(visitor, pin):
    visitor.settle(f"{SMALL}&pin={quote(pin)}&play=1&point=20,6&zoom=10,22,2,7")
    assert visitor.screen["messages"]["children"] == []
    assert len(visitor.screen["light-cone"]["figure"]["data"]) == 2


@pytest.mark.parametrize(("pin", "cause"), [("nu=-1", "nu"), ("file=gone", "Drop the file"), ("pin=x", "does not use")])
def test_a_bad_pin_is_a_message_beside_the_present_result(visitor, pin, cause):
    visitor.settle(f"{SMALL}&pin={quote(pin)}")
    assert "The pinned result cannot be shown" in visitor.text("messages")
    assert cause in visitor.text("messages")
    assert len(visitor.screen["light-cone"]["figure"]["data"]) == 1


def test_a_point_that_only_the_pinned_cone_has(visitor):
    visitor.settle(f"{SMALL}&pin={quote('n=40&t_max=12&realizations=1')}&point=30,10&zoom=26,36,9,11")
    expected = np.sqrt(od.light_cone(od.FluctuatingField(n=40), "X", 12, 1).otoc())
    in_time, in_space = (trace["y"] for trace in visitor.screen["slices"]["figure"]["data"])
    for sent, values in ((in_time, expected[:, 29]), (in_space, expected[40])):
        assert np.allclose(decoded(sent), values, atol=1e-6)
    assert "pinned X20" in visitor.text("matrix")
    layout = visitor.screen["light-cone"]["figure"]["layout"]
    assert layout["xaxis"]["range"] == [26, 36]
    blanks = [(shape["xref"], shape["x0"], shape["y0"]) for shape in layout["shapes"] if shape["type"] == "rect"]
    assert blanks == [("x2", 24.5, 0), ("x2", 0.5, 8)]


def test_each_side_exports_alone_and_both_together(app):
    def traces(name):
        return app.test_client().get(f"/api/download/{name}.json?{SMALL}&pair=1").json["data"]

    assert [traces(f"light-cone-{side}")[0]["z"] for side in (1, 2)] == [trace["z"] for trace in traces("light-cone")]
    assert [trace["name"][:4] for trace in traces("envelope") if "fit," not in trace["name"]] == ["Z12:", "X12:"]
