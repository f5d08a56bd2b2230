"""The package as someone else installs it."""

import re
import subprocess
import sys
import tomllib
import urllib.request
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests import wheels
from tests.harness import Server, Visitor

ROOT = Path(__file__).parent.parent


@pytest.mark.outside
def test_a_wheel_serves_the_same_page_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--target"]
    subprocess.run([*install, site, ROOT], check=True, capture_output=True)
    environment = {"PYTHONPATH": str(site)}
    with Server(tmp_path / "cache", environment=environment, command=[site / "bin" / "otocdash"]) as server:
        index = urllib.request.urlopen(server.url).read().decode()
        linked = set(re.findall(r"/assets/([\w.-]+)", index))
        assert linked == {path.name for path in (ROOT / "assets").glob("*.*")}
        assert b"export" in urllib.request.urlopen(server.url + "assets/lib/page.mjs").read()
        (site / "otocdash" / "assets" / "0-theme.css").write_text("from the wheel")
        assert urllib.request.urlopen(server.url + "assets/0-theme.css").read() == b"from the wheel"
        assert urllib.request.urlopen(server.url + "healthz").read() == b"OK"
        visitor = Visitor.of(server.url)
        visitor.settle("n=10&t_max=2&paused=1")
        assert visitor.values("light-cone").shape == (9, 10)


def test_app_py_exposes_a_server(tmp_path):
    script = "import app; print(app.server.test_client().get('/healthz').text)"
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env={"OTOCDASH_CACHE_DIR": tmp_path}, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (0, "OK\n")


def test_the_pins_cover_the_declared_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for system, (platform, machine, _, pythons) in wheels.SYSTEMS.items():
        pins = dict(pin.split("==") for pin in wheels.pins(system, pythons[0]))
        for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["circuits"]):
            if not wanted.marker or wanted.marker.evaluate({"sys_platform": platform, "platform_machine": machine}):
                assert pins[wanted.name] in wanted.specifier


def test_a_new_script_is_a_module_so_that_biome_lints_it():
    numbered = "0-link 1-display 1-screen 1-updates 2-controls 3-plots 4-files 4-player 4-sharing 4-tour"
    assert {path.stem for path in (ROOT / "assets").rglob("*.js")} <= set(numbered.split())
