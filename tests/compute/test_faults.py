"""Whatever breaks, the answer is right, the page goes on, and the log says why."""

import re
import resource
import shutil
import sqlite3

import diskcache
import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from tests.harness import Server, Visitor, drawn, eventually, free_port, running_app, settle, visit

QUERY = "n=60&t_max=10&realizations=2&resolution=2"


@pytest.fixture(scope="module")
def right():
    model = od.FluctuatingField(n=60)
    diagram = od.phase_diagram(model, "X", ("delta", [0, 1]), ("nu", [0, 3]), 10, 2)
    cone = od.light_cone(model, "X", 10, 2).otoc()

    def check(visitor):
        visitor.settle(QUERY)
        assert visitor.screen["messages"]["children"] == []
        assert np.allclose(visitor.values("light-cone") ** 2, cone, rtol=1e-6, atol=1e-30)
        assert np.allclose(visitor.values("phase-diagram"), diagram.m, atol=1e-6)

    return check


def serve_once(folder, check):
    with running_app(folder) as app:
        check(Visitor.inside(app))


@pytest.mark.parametrize(
    ("pattern", "damage", "logged"),
    [
        ("*.val", lambda data: data[: len(data) // 2], "damaged entry"),
        ("*.val", lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "damaged entry"),
        ("cache.db*", lambda data: b"no database" * 999, "was corrupt"),
    ],
)
def test_a_damaged_cache(tmp_path, caplog, right, pattern, damage, logged):
    serve_once(tmp_path / "whole", right)
    shutil.copytree(tmp_path / "whole", tmp_path / "damaged")
    for path in (tmp_path / "damaged").rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    serve_once(tmp_path / "damaged", right)
    assert logged in caplog.text
    caplog.clear()
    serve_once(tmp_path / "damaged", right)
    assert logged not in caplog.text  # it has healed


@pytest.mark.outside
@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_disk_that_takes_no_more(tmp_path, right):
    with Server(tmp_path) as server:
        eventually(lambda: "kernels are ready" in server.log)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
        right(Visitor.of(server.url))
        assert "carrying on uncached" in server.log


def test_a_read_only_cache(tmp_path, caplog, right, monkeypatch):
    def refuse(*_, **__):  # permissions would not stop root, as whom tests may run
        raise sqlite3.OperationalError("attempt to write a readonly database")

    monkeypatch.setattr(diskcache.Cache, "_sql", property(refuse))
    serve_once(tmp_path, right)
    assert "readonly database" in caplog.text


def test_a_cache_folder_that_cannot_be_made(tmp_path, caplog, right):
    (tmp_path / "file").touch()
    serve_once(tmp_path / "file" / "cache", right)
    assert "carrying on uncached" in caplog.text


def test_a_task_that_raises_once_or_always(app, caplog, right, monkeypatch):
    real, faults = Ensemble.trace, [SystemExit("a dying worker")]

    def trace(ensemble, *arguments):
        if ensemble.source.n == 61 or (ensemble.source.n == 60 and faults):
            raise faults.pop() if faults else RuntimeError("for good")
        return real(ensemble, *arguments)

    monkeypatch.setattr(Ensemble, "trace", trace)
    right(visitor := Visitor.inside(app))
    assert "a dying worker" in caplog.text
    visitor.settle(QUERY + "&n=61")
    assert "failed (RuntimeError)" in visitor.text("messages")
    assert "for good" in caplog.text
    right(visitor)


@pytest.mark.outside
def test_finished_tiles_survive_kill_9(tmp_path):
    query = "realizations=1&n=150"

    def tiles(visitor):
        return visitor.values("phase-diagram") if "phase-diagram" in visitor.screen else np.array([np.nan])

    with Server(tmp_path) as server:
        visitor = Visitor.of(server.url)
        eventually(lambda: visitor.ask(query) and np.isfinite(tiles(visitor)).sum() >= 5)
        server.process.kill()
    before = tiles(visitor)
    known = np.isfinite(before)
    assert not known.all()
    with Server(tmp_path) as server:
        (visitor := Visitor.of(server.url)).settle(query + "&paused=1")
        assert np.array_equal(tiles(visitor)[known], before[known])


def test_an_open_page_outlives_a_restart(page, tmp_path):
    port = free_port()
    with Server(tmp_path, port=port) as server:
        visit(page, f"{server.url}?{QUERY}")
    page.click("text=Localized")
    eventually(lambda: "not answering" in page.inner_text("[role=alert]"))
    with Server(tmp_path, port=port):
        settle(page)
        expected = od.light_cone(od.FluctuatingField(n=60, nu=2, delta=0), "X", 50, 2).otoc()
        assert np.allclose(drawn(page, "light-cone") ** 2, expected, rtol=1e-6, atol=1e-30)
        assert page.inner_text("[role=alert]") == ""
        page.goto("about:blank")
    page.faults[:] = [fault for fault in page.faults if not re.search("ERR_(CONNECTION|EMPTY)", fault)]
