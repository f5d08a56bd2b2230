"""The main job with nothing but the package's own dependencies: python -m tests.main_job. `make lowest` runs it."""

import json
import tempfile
from importlib.metadata import version
from pathlib import Path
from subprocess import PIPE, Popen
from sys import executable
from urllib.request import Request, urlopen

import numpy as np
from scipy.linalg import expm

import otocdash as od

QUERY = "n=12&t_max=4&realizations=2&resolution=2&paused=1&long_t_max=20"


def cone_is_right_and_kept(folder):
    """On two sites with H = X X, the operator Z on one is cos(2t) Z + sin(2t) Y X."""
    cone = od.light_cone(od.Formula(n=2, xx=1), "Z1", t_max=2)
    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    here, there = np.kron(z, np.eye(2)), np.kron(np.eye(2), z)
    moved = [expm(1j * t * np.kron(x, x)) @ here @ expm(-1j * t * np.kron(x, x)) for t in cone.times]
    expected = [np.linalg.norm(a @ there - there @ a) ** 2 / 16 for a in moved]
    np.testing.assert_allclose(cone.otoc("Z")[:, 1], expected, atol=1e-6)
    for kind in ("npz", "csv", "html"):
        cone.save(folder / f"cone.{kind}")
    np.testing.assert_array_equal(od.load(folder / "cone.npz").otoc("Z"), cone.otoc("Z"))


def page_is_served(folder):
    command = [executable, "-m", "otocdash", "serve", "--port", "0", "--cache-dir", folder / "cache"]
    with Popen(command, stdout=PIPE, text=True) as server:
        try:
            root = server.stdout.readline().split()[-1]

            def ask(path, body=None):
                data = body and json.dumps({"tab": "a", "sequence": 1, "query": QUERY} | body).encode()
                return urlopen(Request(root + path, data, {"Content-Type": "application/json"}), timeout=600).read()

            assert b"otocdash" in ask("") and json.loads(ask("_dash-layout"))
            assert ask(f"api/download/light-cone.csv?{QUERY}").count(b"\n") > 12
            assert ask("api/frame", {"lane": 0})
            assert b"light-cone" in ask("api/update", {"have": {}, "mark": ""})
            assert json.loads(ask("api/field", {"field": "n"}))["text"] == "12"
            assert b"svg" in ask(f"api/formula?{QUERY}")
            assert ask("healthz") == b"OK"
        finally:
            server.terminate()


if __name__ == "__main__":
    print(", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "dash", "flask")), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        cone_is_right_and_kept(Path(scratch))
        print("A cone is right, saved and loaded.", flush=True)
        page_is_served(Path(scratch))
    print("The page and its routes are served.")
