"""Sweeps on a real Dask scheduler with two worker processes, on loopback."""

import pickle
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.diagram import tile_curves
from otocdash.cli import main
from otocdash.compute.cache import NUMERICS, Cache
from otocdash.compute.cluster import remote_tile
from tests.harness import Server, Visitor, eventually, free_port

pytestmark = pytest.mark.outside
AXES = ("delta", [0, 0.01, 0.1, 1]), ("nu", [0.5, 1, 1.5, 2, 2.5, 3])
FLAGS = ["--x", "delta=0,0.01,0.1,1", "--y", "nu=0.5:3:6", "--realizations", "5"]


@pytest.fixture(scope="module")
def local():
    return od.phase_diagram(od.FluctuatingField(), "X50", *AXES, realizations=5).m


def tiles_in(folder):
    return Cache(folder, 4 * 10**9).tiles.usage()[0]


def sweep(cluster, folder):
    command = [sys.executable, "-m", "otocdash", "sweep", *FLAGS, "--scheduler", cluster.address, "--cache-dir", folder]
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job hands down "ignore"
    return subprocess.Popen([*command, "-o", folder / "out.npz"], stderr=subprocess.PIPE, text=True)


def test_an_executor_gives_the_local_numbers(cluster, local):
    remote = od.phase_diagram(
        od.FluctuatingField(), "X50", *AXES, realizations=5, executor=cluster.client.get_executor()
    )
    assert np.array_equal(remote.m, local)


def test_an_interrupted_sweep_resumes_and_a_lost_worker_loses_no_tile(cluster, local, tmp_path):
    with sweep(cluster, tmp_path) as first:
        eventually(lambda: tiles_in(tmp_path) >= 3)
        first.send_signal(signal.SIGINT)
        assert "interrupted" in first.communicate(timeout=30)[1]
    kept = tiles_in(tmp_path)
    with sweep(cluster, tmp_path) as second:
        eventually(lambda: tiles_in(tmp_path) >= kept + 2)
        cluster.workers[0].kill()
        assert tiles_in(tmp_path) < 24
        assert re.search(rf"\b{kept} tiles came from the cache", second.communicate(timeout=120)[1])
    assert np.array_equal(od.load(tmp_path / "out.npz").m, local)


def test_a_server_sweeps_on_the_cluster_and_alone_once_it_is_gone(cluster, tmp_path):
    def check(seed):
        visitor.settle(f"n=40&t_max=10&realizations=2&resolution=2&seed={seed}")
        expected = od.phase_diagram(od.FluctuatingField(n=40), "X", ("delta", [0, 1]), ("nu", [0, 3]), 10, 2, seed)
        assert np.allclose(visitor.values("phase-diagram"), expected.m, atol=1e-6, equal_nan=True)

    with Server(tmp_path / "cache", "--scheduler", cluster.address) as server:
        visitor = Visitor.of(server.url)
        check(0)
        assert sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 8
        cluster.client.close()
        cluster.scheduler.kill()
        check(1)
        assert "this machine takes over" in server.log


def test_a_lost_scheduler_is_one_line(cluster, tmp_path):
    with sweep(cluster, tmp_path) as command:
        eventually(lambda: tiles_in(tmp_path) >= 1)
        cluster.client.close()
        cluster.scheduler.kill()
        said = command.communicate(timeout=60)[1]
    assert "Traceback" not in said, said
    assert said.count(f"{cluster.address} was lost") == 1, said


@pytest.mark.parametrize("command", ["sweep", "serve"])
def test_an_unreachable_scheduler_is_a_clear_error(command, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("otocdash.compute.cluster.CONNECT_SECONDS", 1)
    assert main([command, "--scheduler", f"tcp://127.0.0.1:{free_port()}", "--cache-dir", str(tmp_path)]) == 2
    assert "Cannot reach a Dask scheduler at 'tcp://127.0.0.1" in capsys.readouterr().err


def test_a_worker_sends_back_little():
    curves = remote_tile(NUMERICS, tile_curves, Ensemble(od.FluctuatingField(n=400)), "X200", 2, [("X", "geometric")])
    assert len(pickle.dumps(curves)) < 8 * 201 * 8 + 1000  # eight curves of 201 times; one cone has 2 MB


def test_a_worker_with_other_numerics_is_refused():
    with pytest.raises(ValueError, match="another version"):
        remote_tile("other")
