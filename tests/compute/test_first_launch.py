"""The very first launch: who compiles the kernels, and what the page shows meanwhile."""

import dataclasses
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import otocdash as od
from otocdash.compute import compilers
from otocdash.figures.common.look import Look
from otocdash.figures.diagram import diagram_figure
from otocdash.numerics import compiled
from tests.harness import visit

DOUBLE = "from otocdash.numerics.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def double(tmp_path, monkeypatch):
    """A kernel that nobody has compiled, in a module that a child can import."""
    (tmp_path / "doubling.py").write_text(DOUBLE)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(compilers, "usable_cores", lambda: 2)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("doubling").double
    del sys.modules["doubling"]


@pytest.fixture
def children(monkeypatch):
    started = compilers.Compilers()
    monkeypatch.setattr(compiled, "BEFORE_COMPILING", [started.wait_for])
    yield started
    started.stop()


@pytest.mark.outside
def test_a_call_waits_for_the_child_and_loads_its_work(double, children):
    assert compilers.worthwhile([double])
    children.start("import doubling; doubling.double(1); input()")
    assert double(21) == 42
    assert children.running
    assert (len(double.stats.cache_hits), len(double.stats.cache_misses)) == (1, 0)


@pytest.mark.outside
@pytest.mark.parametrize("fault", ["dies", "hangs", "cannot start"])
def test_without_its_child_the_server_compiles(double, children, monkeypatch, tmp_path, fault):
    if fault == "hangs":
        monkeypatch.setattr(compilers, "PATIENCE_SECONDS", 0.2)
    if fault == "cannot start":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    children.start("1 / 0" if fault == "dies" else "input()")
    assert double(21) == 42
    assert double.stats.cache_misses
    children.finish()
    assert not children.children


@pytest.mark.parametrize("reason", ["one core", "no cache", "no Python", "a warm cache"])
def test_no_child_is_started_in_vain(double, monkeypatch, reason):
    assert compilers.worthwhile([double])
    if reason == "one core":
        monkeypatch.setattr(compilers, "usable_cores", lambda: 1)
    elif reason == "no cache":
        monkeypatch.setattr(double, "_cache", None)
    elif reason == "no Python":
        monkeypatch.setattr(sys, "executable", "/usr/bin/uwsgi")
    else:
        double(1)
        del sys.modules["doubling"]
        double = __import__("doubling").double
        assert not double.signatures
    assert not compilers.worthwhile([double])


@pytest.mark.outside
def test_a_child_ends_when_its_parents_pipe_closes(tmp_path):
    script = "from otocdash.compute.warmup import compile_as_child; compile_as_child('cone')"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], input=b"", env=environment, check=True, timeout=120)
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_helper_has_machine_code_only_inside_its_kernel():
    def triple(x):
        return 3 * x

    inner = compiled.helper(triple)
    assert numba.njit(lambda x: inner(x) + 1)(2.0) == 7
    (result,) = inner.overloads.values()
    bodies = [function for function in result.library._final_module.functions if not function.is_declaration]
    assert {function.linkage.name for function in bodies} == {"available_externally"}


def test_while_kernels_compile_the_diagram_has_axes_and_says_why_it_is_empty(app, visitor):
    services = app.extensions["otocdash"]
    services.warmup.thread.join()
    services.warmup.compiling = services.warmup.unfinished = True
    visitor.settle("n=12&t_max=5&resolution=3&realizations=1")
    assert np.isfinite(visitor.values("phase-diagram")).any()
    assert "9 tiles" in visitor.text("diagram-status")
    services.scheduler.close()
    visitor.open("n=14")
    assert "Compiling" in visitor.text("diagram-status")
    assert "ν" in str(visitor.screen["phase-diagram"]["figure"]["layout"]["yaxis"]["title"])


def test_on_the_page_only_a_finished_tile_is_ringed():
    whole = od.phase_diagram(od.FluctuatingField(n=12), "X", ("nu", [1, 2]), ("delta", [1, 2]), 5, 2)
    rough = dataclasses.replace(whole, phase=np.full((2, 2), "undetermined"), realizations=np.array([[2, 1], [1, 1]]))
    (rings,) = (trace for trace in diagram_figure(rough, Look())["data"] if trace.get("name") == "undetermined")
    assert (list(rings["x"]), list(rings["y"])) == ([0], [0])
    assert [len(trace.x) for trace in rough.plot().data if trace.name == "undetermined"] == [4]


def test_pause_goes_with_the_work_and_a_phone_has_no_toolbar(page, server):
    pause, toolbar = page.locator("[data-set='paused=1']"), page.locator("#phase-diagram .modebar")
    page.goto(f"{server.url}?seed=4321&long_t_max=10")
    pause.wait_for(state="visible")
    visit(page, f"{server.url}?n=12&t_max=5&resolution=3&long_t_max=10")
    page.wait_for_selector("#diagram-status :text('9 tiles, ')")
    assert (pause.count(), pause.is_visible()) == (1, False)
    toolbar.wait_for(state="visible")
    page.set_viewport_size({"width": 390, "height": 844})
    toolbar.wait_for(state="hidden")
