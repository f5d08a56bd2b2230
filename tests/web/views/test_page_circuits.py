"""How a file was read shows in the page, the commands and the exports."""

import csv
import io
from urllib.parse import quote

import pytest

import otocdash as od
from otocdash.cli import main
from tests.harness import Visitor, settle, visit
from tests.readers.test_table_dialects import CASES
from tests.web.views.test_page_files import choose, upload

OPENING = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
STEP = "rxx(0.4) q[0],q[2];\nrxx(0.4) q[2],q[1];\nrz(0.3) q;\nbarrier q;\n"
STEPS = OPENING + 2 * STEP
OWN_AXES = "rzz(0.4) q[0],q[1];\nrzx(0.4) q[1],q[2];\nrx(0.5) q[0];\nrx(0.5) q[1];\nrz(0.5) q[2];\nbarrier q;\n"
ROUNDED = OPENING + "rxx(0.4) q[0],q[1];\nryy(0.3) q[0],q[1];\nrzz(0.004) q[0],q[1];\nrxx(0.4) q[1],q[2];\n"


def link(app, text, name="mine.qasm"):
    return f"file={upload(app, name, text).json['file']}"


def fetched(app, name, query):
    return app.test_client().get(f"/api/download/{name}?{query}").text


def test_rows_follow_the_link_into_the_cone_the_pin_and_the_script(app):
    query, visitor = link(app, STEPS), Visitor.inside(app)
    for more, rows, count in (("", "steps", 3), ("&rows=layers", "layers", 5)):
        assert visitor.settle(query + more)["used"]["rows"] == rows
        assert len(visitor.values("light-cone")) == count
        assert f'"{rows[:-1]}"' in visitor.text("light-cone") and "2: q[2]" in visitor.text("light-cone")
        assert ("time='steps'" in fetched(app, "view.py", query + more)) == (rows == "steps")
    assert " (q[2])" in visitor.text("cone-status")
    visitor.settle(f"{query}&pin={quote(query + '&rows=layers')}")
    assert [len(visitor.values("light-cone", trace)) for trace in (0, 1)] == [5, 3]
    table = list(csv.DictReader(io.StringIO(fetched(app, "light-cone.csv", query))))
    assert list(table[0])[-2:] == ["qubit", "notes"]
    assert [row["qubit"] for row in table[:3]] == ["q[0]", "q[2]", "q[1]"]
    visitor.settle(f"{query}&view=simulate&window=1,2")
    assert "q[0] to q[2]" in visitor.text("lesson")


@pytest.mark.parametrize(("rows", "invented"), [("layers", True), ("steps", False)])
def test_rows_that_are_no_states_say_so(app, rows, invented):
    query = link(app, OPENING + 3 * OWN_AXES) + f"&rows={rows}&observable=Z"
    visitor = Visitor.inside(app)
    visitor.settle(query)
    assert ("first and last row" in visitor.text("rows-note")) == invented
    assert ("first and last row" in fetched(app, "light-cone.json", query).replace("<br>", " ")) == invented


@pytest.mark.parametrize("view", ["explore", "simulate"])
def test_an_observable_that_cannot_be_followed_leaves_no_picture(app, view):
    query, visitor = link(app, STEPS + "ry(0.3) q[0];\n") + f"&view={view}", Visitor.inside(app)
    visitor.settle(f"{query}&observable=Z3")
    assert visitor.screen["light-cone"]["figure"]["data"]
    visitor.settle(f"{query}&observable=Z1")
    assert "cannot follow" in visitor.text("messages") and "No cone for" in visitor.text("cone-status")
    assert not visitor.screen["light-cone"]["figure"]["data"]


def test_simulate_says_why_a_tilted_start_has_no_terms(app):
    visitor = Visitor.inside(app)
    visitor.settle(link(app, (CASES / "prepared-with-ry.qasm").read_text()) + "&view=simulate&observable=Z")
    assert "tilting" in visitor.text("terms")


@pytest.mark.parametrize(("name", "text"), [("a.qasm", STEPS), ("a.csv", (CASES / "ising-x-zz.csv").read_text())])
def test_the_copied_check_agrees(app, tmp_path, monkeypatch, name, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(text)
    exec(fetched(app, "view.py", link(app, text, name) + "&view=check"), found := {})
    assert found["difference"] < 1e-12 and found["system"].steps == (4 if name == "a.qasm" else 2)


def test_the_commands_take_rows_and_a_tolerance(tmp_path):
    source, result = tmp_path / "a.qasm", tmp_path / "a.npz"
    for text, flags, steps in ((STEPS, [], 4), (STEPS, ["--rows=steps"], 2), (ROUNDED, ["--gate-tolerance=0.01"], 2)):
        source.write_text(text)
        main(["cone", "--file", str(source), "-o", str(result), *flags])
        assert od.load(result).parameters["steps"] == steps


def test_a_rounded_file_can_be_read_again_more_loosely(page, server):
    visit(page, f"{server.url}?n=10&t_max=2&paused=1&long_t_max=10")
    choose(page, "mine.qasm", ROUNDED.replace("q[3]", "q[30]").encode())
    page.wait_for_selector(".file-card .interacts")
    page.get_by_role("button", name="Read it with 0.01").click()
    page.wait_for_selector(".file-card .interacts", state="detached")
    assert "gate_tolerance=0.01" in page.url
    choose(page, "steps.qasm", STEPS.encode())
    page.wait_for_selector(".file-card >> text=2 steps")
    page.get_by_role("button", name="Layers", exact=True).click()
    page.wait_for_selector(".file-card >> text=4 layers")
    settle(page)
    assert "gate_tolerance" not in page.url
