"""Quenches in the page: one box, the library's numbers, and an ordered chain that needs no asking."""

import math
from urllib.parse import quote

import numpy as np
import pytest

import otocdash as od
from tests.harness import drawn, eventually, field, settle, visit
from tests.web.views.test_page_states import script_of

SMALL = "model=xy&n=10&t_max=2&realizations=2&seed=3&paused=1&resolution=2"
MODEL, DRAWS = od.AnisotropicXY(n=10), (2, 2, 3)
STATES = {
    "initial=thermal&prepared-at=" + quote("h = 2, ν=0.5"): od.Thermal(1, {"h": 2, "nu": 0.5}),
    "initial=ground&prepared-at=h=0,parity=-1": od.Thermal(math.inf, {"h": 0}, -1),
}


@pytest.mark.parametrize("query", STATES)
def test_the_cone_and_both_scripts_are_of_the_quench(app, visitor, query):
    visitor.settle(f"{SMALL}&{query}")
    cone = od.light_cone(MODEL, "X5", *DRAWS, state=STATES[query])
    assert np.allclose(visitor.values("light-cone") ** 2, cone.otoc(), atol=1e-6)
    assert visitor.screen["messages"]["children"] == []
    assert np.allclose(script_of(app, f"{SMALL}&{query}")["otoc"], cone.otoc(), atol=1e-12)
    assert script_of(app, f"{SMALL}&{query}&view=check&qubits=4")["difference"] < 1e-10


@pytest.mark.parametrize(
    ("text", "words"),
    [("W=2", "Choose among"), ("n=4", "cannot change n"), ("h", "h=2"), ("nu=1,ν=2", "once"), ("parity=2", "1, -1")],
)
def test_a_bad_quench_is_named(visitor, text, words):
    visitor.settle(f"{SMALL}&initial=ground&prepared-at={quote(text)}")
    assert words in visitor.text("messages")
    assert "The page uses no quench" in visitor.text("messages")


@pytest.mark.parametrize(("h", "parity"), [(0, 1), (2, None)])
def test_a_parity_is_taken_only_for_a_degenerate_ground_state(app, visitor, h, parity):
    query = SMALL.replace("n=10", "n=9") + f"&initial=ground&show=entropy&prepared-at=h={h}"
    visitor.settle(query)
    found = od.entanglement(od.AnisotropicXY(n=9), od.Thermal(math.inf, {"h": h}, parity), *DRAWS)
    assert np.allclose(visitor.values("light-cone")[:, :-1], found.entropy, atol=1e-5)
    assert np.allclose(script_of(app, query)["entropy"], found.entropy)
    assert ("parity +1 is taken" in str(visitor.screen)) == bool(parity)


def test_a_pinned_pair_gets_its_parity_too(visitor):
    visitor.settle(f"{SMALL}&initial=ground&show=entropy&pin=" + quote("model=xy&n=10&t_max=2&h=0&initial=ground"))
    assert "degenerate:" not in str(visitor.screen)
    assert "parity +1 is taken" in str(visitor.screen)


def test_the_box_comes_with_the_state_and_goes_with_the_model(page, server):
    visit(page, f"{server.url}?{SMALL}&long_t_max=4")
    assert page.locator("[name=prepared-at]").count() == 0
    page.select_option("[name=initial]", "ground")
    page.fill("[name=prepared-at]", "h=2")
    page.press("[name=prepared-at]", "Enter")
    eventually(lambda: field(page, "prepared-at") == "h=2", 20)
    settle(page)
    cone = od.light_cone(MODEL, "X5", *DRAWS, state=od.Thermal(math.inf, {"h": 2}))
    assert np.allclose(np.ravel(drawn(page, "light-cone")) ** 2, cone.otoc().ravel(), atol=1e-6)
    page.select_option("[name=model]", "field")
    eventually(lambda: not field(page, "prepared-at"), 20)
