"""Explore, for a chain that may interact."""

import csv
import io

import numpy as np
import pytest

import otocdash as od
from otocdash.web.link.state import read_state
from otocdash.web.tour.steps import step_query
from otocdash.web.views import VIEWS
from tests.harness import decoded, field, settle, type_into, visit

CHAIN = "model=heisenberg&n=5&w=4&site=1&time-axis=log&t_max=1e6&realizations=2&resolution=2"


def script_values(app, query):
    exec(app.test_client().get(f"/api/download/view.py?{query}").text, values := {})
    return values


def downloaded(app, name):
    return list(csv.DictReader(io.StringIO(app.test_client().get(f"/api/download/{name}.csv?{CHAIN}").text)))


@pytest.mark.parametrize(("jz", "method"), [(0, "method: free fermions"), (1, "method: exact")])
def test_no_phase_is_named_whichever_method_serves(visitor, jz, method):
    visitor.settle(f"{CHAIN}&jz={jz}")
    assert "5 sites cannot settle a phase" in visitor.words("verdict")
    assert method in visitor.words("cone-status")
    assert visitor.words("diagram-title") == "Arrival at the far end"
    assert visitor.words("messages") == ""
    assert "transport" not in visitor.text("downloads")


def test_the_card_its_export_and_the_script_agree(app, visitor):
    visitor.settle(CHAIN)
    values = script_values(app, CHAIN)
    expected = values["arrival"]
    np.testing.assert_equal(expected, od.light_cone(values["system"], "X1", 1, 2, times=values["cone"].times).arrival())
    curve = next(trace for trace in visitor.screen["envelope"]["figure"]["data"] if trace["name"] == "X1")
    np.testing.assert_allclose(decoded(curve["y"]), expected[1:], rtol=1e-6)
    for name, times in (("arrival", expected), ("phase-diagram", values["diagram"]().arrival.ravel())):
        np.testing.assert_allclose([float(row["arrival"] or "nan") for row in downloaded(app, name)], times)


@pytest.mark.parametrize("asked", ["view=simulate", "view=check", "focus=transport", "guide=1", "colour=regime"])
def test_a_link_that_needs_free_fermions_gets_the_reason_and_a_working_page(visitor, asked):
    reply = visitor.settle(f"{CHAIN}&{asked}&paused=1")
    assert "needs free fermions, and this chain interacts" in visitor.words("messages")
    assert reply["invalid"] == [asked.partition("=")[0]] and reply["used"]["view"] == "explore"
    assert visitor.values("light-cone").max() > 0.5


def test_the_switch_sets_the_free_chain_with_the_same_draws_on_the_left(visitor):
    alone = []
    for jz in (0, 1):
        visitor.settle(f"{CHAIN}&jz={jz}&paused=1")
        alone.append(visitor.values("light-cone"))
    for jz in (0, 1):
        visitor.settle(f"{CHAIN}&jz={jz}&interaction-off=1&paused=1")
        np.testing.assert_equal([visitor.values("light-cone", half) for half in (0, 1)], [alone[0], alone[jz]])
    used = visitor.settle("n=6&interaction-off=1&paused=1")["used"]
    assert (used["_twin"], used["interaction-off"]) == ("0", "0")


def test_a_longer_chains_diagram_has_fewer_tiles_unless_the_link_says(app):
    def effort(query):
        sweep = read_state(f"model=heisenberg&{query}", app.extensions["otocdash"].uploads, VIEWS).sweep
        return len(sweep.x[1]), sweep.realizations

    assert [effort(f"n={n}") for n in (8, 10, 12)] == [(6, 4), (4, 2), (3, 1)]
    assert effort("n=12&resolution=5&realizations=7") == (5, 7)


def test_a_pinned_interacting_chain_gets_no_phase_beside_a_free_one(visitor):
    visitor.settle("n=12&paused=1&pin=model%3Dheisenberg%26n%3D4%26realizations%3D1")
    assert "4 sites cannot settle a phase" in visitor.words("verdict")


def test_in_the_tour_only_the_interacting_chains_entanglement_goes_on_growing(app):
    values = script_values(app, f"{step_query('log-entanglement')}&jz=0.2&interaction-off=1")
    times = values["cone"].times
    free, interacting = (
        [entropy[(times > low) & (times < 100 * low), 3].mean() for low in (10, 1e3, 1e5)]
        for entropy in (values["entropy_left"], values["entropy"])
    )
    assert max(free) < 1.2 * min(free)
    assert free[0] < interacting[0] < interacting[1] < interacting[2] and interacting[2] > 1.5 * free[2]


def test_nothing_moves_as_the_interaction_passes_through_zero(page, server):
    def places():
        return [page.locator(part).bounding_box() for part in ("#light-cone", "#envelope", "#phase-diagram", ".twin")]

    visit(page, f"{server.url}?{CHAIN}&jz=1")
    before = places()
    for part in (".long-chain", "nav >> text=Simulate", "nav >> text=Check it yourself", "text=Four panels"):
        assert page.locator(part).is_hidden()
    type_into(page, "jz", "0")
    assert places() == before
    page.click(".twin")
    settle(page)
    assert field(page, "interaction-off") == "1" and "interaction off" in page.inner_text("#verdict")
    visit(page, f"{server.url}?n=12&paused=1")
    assert page.locator(".twin").is_hidden() and page.locator("nav >> text=Simulate").is_visible()
