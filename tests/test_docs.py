"""The examples in the README and the manual run as they are printed."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness import Server

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
STAND_INS = {
    "sbatch": 'line=$(grep dask_worker "$1"); sh -c "exec $line" > /dev/null 2>&1 &\necho "Submitted batch job $!"',
    "scancel": 'kill "$1" || true',
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


@pytest.fixture
def environment(tmp_path):
    for name, script in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    settings = {
        "PATH": os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]]),
        "OTOCDASH_CACHE_DIR": str(tmp_path / "cache"),
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": "{'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}",
        "DASK_JOBQUEUE__SLURM__WORKER_EXTRA_ARGS": "['--host', '127.0.0.1', '--no-dashboard']",
    }
    return os.environ | settings


def run(command, folder, environment):
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.mark.outside
@pages_with("python")
def test_python_examples(page, tmp_path, environment):
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    run([sys.executable, "example.py"], tmp_path, environment)


@pytest.mark.outside
@pages_with("sh")
def test_shell_examples(page, tmp_path, environment, request):
    for line in "".join(blocks(page, "sh")).splitlines():
        if "HOST" in line:
            line = line.replace("tcp://HOST:8786", request.getfixturevalue("cluster").address)
        words = shlex.split(line, comments=True)
        if words[:2] == ["otocdash", "serve"]:
            with Server(tmp_path / "cache", *words[2:]) as server:
                assert server.process.poll() is None
        elif words[0] == "make":  # CI is itself a run of make, so only see that the target exists
            run([*words, "--dry-run"], ROOT, environment)
        elif "docker" not in words:  # there may be no engine; the manual says what has been verified
            run(words, tmp_path, environment)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
