"""Check it yourself."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.checks import check
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.engines.exact import measures
from otocdash.systems.states import Product, Thermal
from otocdash.web.uploads.examples import EXAMPLE_FILES
from otocdash.work.slices import finish
from tests import twins
from tests.brute import brute_matrices, thermal_density
from tests.harness import drawn, settle, type_into, visit


@pytest.mark.parametrize("seed", range(3))
def test_the_pages_brute_force_is_the_twins(seed):
    rng = np.random.default_rng(seed)
    for system in (twins.random_drive(rng, 4, 3), twins.brickwork(4, 3, lambda: twins.random_gate(rng, flips=True))):
        observable = twins.random_string(rng, 4)
        assert np.allclose(list(brute_matrices(system, observable)), twins.brute_matrix(system, observable), atol=1e-12)


@pytest.mark.parametrize("state", [Thermal(0), Thermal(0.7), Thermal(np.inf), Product("random", 3), Product("+0r1-l")])
def test_the_check_holds_in_a_state(state):
    source = twins.random_drive(np.random.default_rng(1), 12, 4)
    found = finish(check.run_check, check.shrunk(Ensemble(source, state=state), 5), "X2")
    plain = finish(check.run_check, check.shrunk(Ensemble(source), 5), "X2")
    assert max(found.difference.max(), found.blur) < 1e-10
    assert np.allclose(found.brute.otoc("Y"), found.formula.otoc("Y"), atol=1e-10)
    assert np.allclose(found.brute.otoc("Y"), plain.brute.otoc("Y")) == (state == Thermal(0))


def test_a_degenerate_ground_state_is_the_equal_mixture():
    ising = od.Drive(0.3, xx=np.ones((3, 3)), z=[[0] * 4, [1] * 4, [0.5] * 4])
    assert np.allclose(np.linalg.eigvalsh(thermal_density(ising, np.inf)[0])[-3:], [0, 0.5, 0.5])
    found = finish(check.run_check, Ensemble(ising, state=Thermal(np.inf)), "X2")
    assert max(found.difference.max(), found.blur) < 1e-10


@pytest.mark.parametrize(
    ("name", "short"), [("+0r", "+0r+0"), ("wall", "00111"), ("Néel", "01010"), ("1" + "0" * 11, "10000")]
)
def test_a_short_chain_keeps_the_state(name, short):
    small = check.shrunk(Ensemble(od.FluctuatingField(n=12), 2, state=Product(name)), 5)
    assert np.array_equal(small.state.bloch(5), Product(short).bloch(5))
    assert check.shrunk(small, 100).state.bloch(100).shape == (100, 3)


@pytest.mark.parametrize(
    "query",
    ["", "model=haar&probe=Z", "model=xy&observable=Y70+Z72", "n=2&qubits=2", *(f"file={k}" for k in EXAMPLE_FILES)],
)
def test_both_sides_agree_and_so_does_the_copied_script(app, visitor, tmp_path, monkeypatch, query):
    query = f"view=check&qubits=5&{query}"
    visitor.settle(query)
    assert visitor.screen["messages"]["children"] == []
    assert "They agree" in visitor.text("check-lesson")
    assert np.allclose(visitor.values("check-formula") ** 2, visitor.values("check-brute") ** 2, atol=1e-6)
    monkeypatch.chdir(tmp_path)
    for example in EXAMPLE_FILES.values():
        Path(example.file_name).write_text(example.text())
    Path("script.py").write_bytes(app.test_client().get(f"/api/download/view.py?{query}").data)
    names = runpy.run_path("script.py")
    assert names["difference"] < 1e-10
    assert np.allclose(names["brute"], visitor.values("check-brute")[1:] ** 2, atol=1e-6)


def disturb(monkeypatch, name):
    right = getattr(measures, name)

    def wrong(*given):
        return (yield from right(*given)) * (1 + 1e-8)

    monkeypatch.setattr(measures, name, wrong)


def test_a_disagreement_would_be_reported(visitor, monkeypatch):
    disturb(monkeypatch, "site_matrices")
    visitor.settle("view=check&qubits=4")
    assert "They disagree" in visitor.text("check-lesson")


@pytest.mark.parametrize(
    ("query", "message"), [("qubits=30", "from 2 to 9"), ("observable=X1+X50", "must fit on 7 qubits; it spans 50")]
)
def test_what_brute_force_cannot_do_is_refused(visitor, query, message):
    visitor.settle(f"view=check&{query}")
    assert message in visitor.text("messages")


def test_the_view_follows_its_controls(page, server):
    visit(page, f"{server.url}?view=check")
    assert "3 × 1061 bytes" in page.inner_text("#costs")  # 16 · 4¹⁰⁰
    page.click("[data-set='qubits=4']")
    settle(page)
    before = drawn(page, "check-brute")
    assert before.shape == (21, 4)
    type_into(page, "nu", "3")
    assert not np.allclose(drawn(page, "check-brute"), before)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", "at infinite temperature"),
        ("initial=thermal&temperature=2", "thermal state at β = 0.5"),
        ("initial=ground&probe=mean", "ground state"),
        ("initial=random&file=kicked-ising", "product state random"),
        ("initial=neel&model=haar", "product state Néel"),
    ],
)
def test_the_view_says_which_state_it_compares(visitor, query, words):
    visitor.settle(f"view=check&qubits=5&{query}")
    lesson = json.dumps(visitor.screen["check-lesson"], ensure_ascii=False)
    assert "They agree" in lesson
    assert words in lesson
    assert ("Pf" in visitor.text("check-formula-rule")) == bool(query)


def test_levels_too_close_for_brute_force_are_no_disagreement(visitor, monkeypatch):
    disturb(monkeypatch, "otocs_in_state")
    visitor.settle("view=check&qubits=5&model=xy&initial=ground&h=0.01")
    assert "cannot tell" in visitor.text("check-lesson")
    visitor.settle("view=check&qubits=5&model=xy&initial=ground")
    assert "They disagree" in visitor.text("check-lesson")
