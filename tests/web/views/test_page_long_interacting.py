"""Explore, for an interacting chain that is too long to be solved exactly."""

import csv
import io
import threading

import numpy as np
import pytest

import otocdash as od
from otocdash.compute.job import GrowingJob
from otocdash.engines.interface import Sofar
from otocdash.engines.mpo.engine import Mpo
from tests.harness import Visitor, eventually, field, running_app, settle, visit
from tests.web.views.test_page_interacting import script_values

LONG = "model=ising&n=30&site=15&mpo-bond=8"
MODEL = od.MixedFieldIsing(n=30)
TOO_ENTANGLED = "not computed: the operator is too entangled"


def test_the_page_its_export_and_its_script_end_where_the_library_does(app, visitor):
    visitor.settle(LONG)
    cone = od.light_cone(MODEL, "X15", 10, bond=8)
    assert 1 < cone.times[-1] < 10 and visitor.words("messages") == ""
    np.testing.assert_allclose(visitor.values("light-cone") ** 2, cone.otoc(), atol=1e-6)
    assert TOO_ENTANGLED in visitor.text("light-cone") and "MPO, within 0.01" in visitor.words("cone-status")
    assert f"After t = {cone.times[-1]:g}, a bond of 8" in visitor.words("further")
    np.testing.assert_equal(script_values(app, LONG)["otoc"], cone.otoc())
    rows = list(csv.DictReader(io.StringIO(app.test_client().get(f"/api/download/light-cone.csv?{LONG}").text)))
    np.testing.assert_allclose([float(row["error"]) for row in rows], cone.error.ravel())
    assert "too entangled" in rows[0]["notes"] and "phase-diagram" not in visitor.text("downloads")


def test_so_does_the_operators_entanglement(app, visitor):
    visitor.settle(query := f"{LONG}&show=operator")
    entropy = od.operator_entanglement(MODEL, "X15", 10, bond=8).entropy
    np.testing.assert_allclose(visitor.values("light-cone")[:, :-1], entropy, atol=1e-6)
    assert TOO_ENTANGLED in visitor.text("light-cone") and "Try a bond of 16" in visitor.words("further")
    np.testing.assert_equal(script_values(app, query)["entropy"], entropy)


def test_rows_are_shown_while_later_ones_are_computed(tmp_path, monkeypatch):
    see, go_on = GrowingJob._see, threading.Event()

    def held(job, pause):
        if job.sofar and job.sofar.rows == 3 and isinstance(pause, Sofar):
            go_on.wait(60)
        see(job, pause)

    monkeypatch.setattr(GrowingJob, "_see", held)
    with running_app(tmp_path) as app:
        visitor = Visitor.inside(app)
        try:
            eventually(lambda: visitor.ask(LONG) and "up to t = 0.5 so far" in visitor.words("cone-status"), 30)
            early = visitor.values("light-cone")
            assert "computing…" in visitor.text("light-cone") and not visitor.words("further")
        finally:
            go_on.set()
        visitor.settle(LONG)
    np.testing.assert_equal(early, visitor.values("light-cone")[:3])


def test_it_is_cached_by_its_bond_and_tolerance_and_starts_no_sweep(tmp_path, monkeypatch):
    cone, runs = Mpo.cone, []
    monkeypatch.setattr(Mpo, "cone", lambda self, *rest: runs.append(self.facts) or cone(self, *rest))
    for _ in range(2):
        with running_app(tmp_path) as app:
            for change in ("", "&mpo-bond=4", "&mpo-tolerance=0.05"):
                Visitor.inside(app).settle(LONG + change)
    assert [tuple(run.values()) for run in runs] == [(8, 0.01), (4, 0.01), (8, 0.05)]


def test_a_bond_too_large_for_the_server_is_refused_at_once(visitor):
    visitor.settle(f"{LONG}&mpo-bond=4000")
    assert "bond" in visitor.words("messages")


@pytest.mark.parametrize("asked", ["initial=neel", "initial=thermal", "view=simulate", "mpo-tolerance=0"])
def test_what_it_cannot_give_gets_the_reason_and_a_working_page(visitor, asked):
    visitor.settle(f"{LONG}&{asked}")
    assert visitor.words("messages") and visitor.values("light-cone").max() > 0.5


def test_a_weak_zz_in_the_papers_model_stands_beside_the_free_chain(visitor):
    terms = {"z": "2*(0.75*rand + 2/dt*noise)", "xx": "2", "yy": "2"}
    free = "model=formula&n=40&t_max=2&mpo-bond=8&z=2*(0.75*rand%20%2B%202/dt*noise)&xx=2&yy=2"
    visitor.settle(f"{free}&term-zz=U&U=0.1&interaction-off=1")
    left, right = (visitor.values("light-cone", half) ** 2 for half in (0, 1))
    np.testing.assert_allclose(left, od.light_cone(od.Formula(n=40, **terms), "X", 2, 1).otoc(), atol=1e-6)
    assert 1 < len(right) < len(left) and 1e-4 < np.abs(right - left[: len(right)]).max() < 0.1


def test_the_slider_of_a_long_chain_has_its_length_in_range(visitor):
    for query, most in ((LONG, 400), ("model=ising&n=4&paused=1", 12)):
        visitor.settle(query)
        assert visitor.screen["parameters"]["children"][-1]["props"]["data-max"] == str(most)


def test_a_long_free_chain_says_why_it_has_no_diagram_over_the_interaction(visitor):
    visitor.settle("model=heisenberg&n=24&jz=0&realizations=1")
    assert "tiles that interact need a short chain" in visitor.words("diagram-status")


def test_a_drag_gets_the_first_rows(app):
    body = {"tab": "long", "lane": 0, "sequence": 1, "query": LONG}
    reply = app.test_client().post("/api/frame", json=body)
    first = np.frombuffer(reply.data[-60:], np.uint8).reshape(2, 30)[::-1]
    true = np.sqrt(od.light_cone(MODEL, "X15", 0.25).otoc("X"))
    assert first[1].max() > 50
    np.testing.assert_allclose(first / 255, true, atol=0.01)


def test_the_two_buttons_go_further(page, server):
    def last_time():
        return page.evaluate("otoc.plot('light-cone')._fullData[0].y.at(-1)")

    visit(page, f"{server.url}?{LONG}&t_max=3&paused=1")
    before = last_time()
    assert page.locator("#phase-diagram").is_hidden()
    page.click("text=Try a bond of 16")
    settle(page)
    assert field(page, "mpo-bond") == "16" and last_time() > before
    page.click("text=Solve 10 qubits exactly")
    settle(page)
    assert (field(page, "n"), field(page, "site"), last_time()) == ("10", "5", 3)
    assert "method: exact" in page.inner_text("#cone-status") and not page.inner_text("#further")
