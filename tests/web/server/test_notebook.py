"""A user's own class, the page from Python, and results that show themselves."""

import base64
import json
import re
import sys
import threading
from urllib.request import urlopen
from xml.etree import ElementTree

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import otocdash as od
from otocdash.systems.model import MODELS, listed, renew_definitions
from otocdash.web.embedded import Dashboard
from otocdash.web.server.reach import given
from otocdash.work import progress
from tests import TESTS
from tests.harness import Visitor, is_listening

SMALL = "n=12&t_max=6&resolution=2&realizations=1&long_t_max=20"


def chain(coupling):
    class Own(od.Model):
        h: float = od.parameter(0.5)
        g: float = od.parameter(0.1)

        def build(self, steps, stream):
            return od.Drive(1, z=np.full((steps, self.n), self.h), xx=np.full((steps, self.n - 1), coupling[0]))

    return Own


def test_the_cache_never_serves_an_earlier_definition(visitor):
    def shown(kind):
        with listed(kind):
            visitor.settle(f"model={kind.key}&{SMALL}")
        assert visitor.screen["messages"]["children"] == []
        return [np.nan_to_num(visitor.values(graph)) for graph in ("light-cone", "phase-diagram")]

    first, coupling = shown(chain([0.1])), [0.3]
    second = shown(kind := chain(coupling))
    assert not any(map(np.array_equal, first, second))
    coupling[0] = 0.1
    renew_definitions()
    assert all(map(np.array_equal, first, shown(kind)))


def test_a_subclass_does_not_stand_in_for_its_parent():
    class Child(od.FluctuatingField):
        extra: float = od.parameter(2)

    assert Child(extra=3).extra == 3
    assert Child.key != "field"
    assert MODELS["field"] is od.FluctuatingField


@pytest.mark.outside
@pytest.mark.parametrize("kind", ["class", "drive", "circuit"])
def test_it_serves_and_exports_behind_a_hub_and_leaves_nothing(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("OTOCDASH_CACHE_DIR", str(tmp_path))
    model = (od.HaarBrickwork if kind == "circuit" else chain([0.3]))(n=8)
    before = set(threading.enumerate()), dict(MODELS)
    page = Dashboard(model if kind == "class" else model.realize(5), None, given("/user/a%40b/proxy/{port}/"))
    try:
        path, query = page.url.split("?")
        assert path == f"/user/a%40b/proxy/{page.port}/"
        root, query = f"http://127.0.0.1:{page.port}/", f"{query}&paused=1&long_t_max=20"
        assert f"{path}assets/" in urlopen(root).read().decode()
        visitor = Visitor.of(root)
        visitor.settle(query)
        assert visitor.values("light-cone").shape[1] == 8
        script = urlopen(f"{root}api/download/view.py?{query}").read().decode()
        assert not re.search(r"od\.(Own|read_)", script)
        for name in ["system"] * (kind == "drive") + ["light-cone"]:
            assert len(urlopen(f"{root}api/download/{name}.csv?{query}").read()) > 100
    finally:
        page.stop()
    assert not is_listening(page.port)
    for thread in set(threading.enumerate()) - before[0]:
        thread.join(1)
        assert not thread.is_alive()
    assert before[1] == MODELS


def test_results_show_themselves_small_and_with_no_script():
    model, axes = od.FluctuatingField(n=30), {"x": ("nu", [0, 2]), "y": ("delta", [0, 1]), "realizations": 1}
    cone = od.light_cone(model, "X", t_max=10)
    diagrams = od.phase_diagram(model, "X", **axes, t_max=5), od.transport_diagram(model, **axes, t_max=10)
    runs = od.transport(model, 20), od.simulate(model, "X", "+" * 30, t_max=2)
    for result in (cone, od.fit_envelope(cone), *diagrams, *runs):
        shown = result._repr_html_()
        assert len(shown) < 100_000
        picture = ElementTree.fromstring(base64.b64decode(re.search('base64,([^"]*)', shown)[1]))
        assert {"image", "path"} & {part.tag.partition("}")[2] for part in picture.iter()}


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_to_someone_who_watches(terminal, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    od.transport(od.FluctuatingField(), 10)
    assert ("long chain" in capsys.readouterr().err) == terminal


def test_the_example_notebook_runs_and_shows_the_page(page, tmp_path, monkeypatch):
    for name in ("OTOCDASH_CACHE_DIR", "IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    cells = json.loads((TESTS.parent / "docs/example.ipynb").read_text(encoding="utf-8"))["cells"]
    kernel, client = start_new_kernel()
    shown = []

    def run(code):
        def keep(message):
            shown.append(message["content"].get("data", {}).get("text/html", ""))

        reply = client.execute_interactive(code, output_hook=keep, timeout=120)["content"]
        assert reply["status"] == "ok", reply

    try:
        for cell in cells:
            if cell["cell_type"] == "code":
                assert cell["outputs"] == []
                run("".join(cell["source"]))
        page.set_content("".join(shown))
        assert page.locator("img").evaluate("image => image.naturalWidth") > 0
        inline = page.frame_locator("iframe")
        inline.locator("[data-slider=tilt]").wait_for()
        inline.locator("#light-cone .hm image").first.wait_for()
        page.goto("about:blank")
        run("page.stop()")
        assert not is_listening(int(re.search(r"127.0.0.1:(\d+)", "".join(shown))[1]))
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


@pytest.mark.outside
def test_a_script_opens_the_browser_and_waits_for_ctrl_c(tmp_path, monkeypatch):
    def opened(url):
        assert "W=2&" in url and "W_range=0%2C9" in url
        assert urlopen(url).status == 200

    def interrupted(self):
        raise KeyboardInterrupt

    monkeypatch.setenv("OTOCDASH_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("webbrowser.open", opened)
    monkeypatch.setattr(Dashboard, "wait", interrupted)
    page = od.dashboard(od.Formula(z="W*rand", xx=1, values={"W": 2}, ranges={"W": (0, 9)}))
    assert not is_listening(page.port)
