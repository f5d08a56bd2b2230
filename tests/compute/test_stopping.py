"""Work pauses inside a step, stops when it is not wanted, and does not start if it cannot fit."""

import itertools
import threading
import time
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.diagrams.diagram import plan_sweep
from otocdash.compute.cache import Cache
from otocdash.compute.cluster import Remote
from otocdash.compute.sweeps import SweepJob
from otocdash.engines.fermions.cone import trace
from otocdash.work.memory import usable_memory
from otocdash.work.pool import finish_all


def drive(n, dt, conserving=False):
    z, xx, yy = np.random.default_rng(1).normal(size=(3, 3, n))
    return od.Drive(dt, z=z, xx=xx[:, 1:], yy=(xx if conserving else yy)[:, 1:])


SWAP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, -1]])
HALF = np.array([[2**0.5, 0, 0, 0], [0, 1, 1j, 0], [0, 1j, 1, 0], [0, 0, 0, 2**0.5]]) / 2**0.5
CIRCUIT = od.Circuit(40, [[(s, (SWAP, HALF)[t % 3 > 0]) for s in range(1 + t % 2, 40, 2)] for t in range(20)])


@pytest.mark.parametrize("observable", ["X20", "Z20", "Y1 X30", "X40"])
@pytest.mark.parametrize("system", [drive(40, 3), drive(40, 3, True), CIRCUIT], ids=["any", "conserving", "gates"])
def test_steps_in_pieces_give_the_numbers_of_whole_ones(system, observable, monkeypatch):
    whole = od.light_cone(system, observable).matrix()
    monkeypatch.setattr("otocdash.engines.fermions.evolution.pieces.BUDGET", 1)
    assert np.allclose(od.light_cone(system, observable).matrix(), whole, rtol=0, atol=1e-10)


def test_one_vast_step_pauses_and_tells_what_it_holds(monkeypatch):
    monkeypatch.setattr("otocdash.engines.fermions.cone.SLICE_SECONDS", 0)
    held = list(itertools.islice(trace(drive(1400, 900), "X700"), 10))
    assert len(held) == 10  # of three steps
    assert 10**6 < held[0] < held[-1] < 10**8


@pytest.mark.parametrize(
    ("system", "t_max"),
    [
        (od.FluctuatingField(nu=2, dt=8, delta=0), 80),
        (od.FluctuatingField(nu=2, dt=8, delta=1), 8),  # later noise depends on where the packet's edges were cut
        (drive(600, 4), 12),
    ],
)
def test_a_packet_cuts_long_steps_and_keeps_its_numbers(system, t_max, monkeypatch):
    monkeypatch.setattr("otocdash.numerics.packet.packet.BUDGET", 1)  # one step at a time, so both draw the same noise
    whole = od.transport(system, t_max, 2).sigma
    monkeypatch.setattr("otocdash.numerics.packet.packet.LONG_STEP", 1)
    cut = od.transport(system, t_max, 2).sigma
    assert np.allclose(cut, whole, rtol=1e-5)
    assert not np.array_equal(cut, whole)


def test_threads_stop_when_the_caller_is_interrupted(monkeypatch):
    monkeypatch.setattr("otocdash.work.pool.usable_cores", lambda: 2)
    running, pauses = threading.Event(), []

    def work(interrupts):
        if interrupts:
            running.wait(10)
            raise KeyboardInterrupt
        for pause in range(2000):
            running.set()
            yield pauses.append(pause)
            time.sleep(0.005)

    with pytest.raises(KeyboardInterrupt):
        list(finish_all(work, [(False,), (True,)], None))
    seen = len(pauses)
    time.sleep(0.1)
    assert len(pauses) <= seen + 1 < 2000


def waiting_tiles(folder):
    sweep = plan_sweep(
        od.FluctuatingField(n=8), "X", ("delta", [0, 1]), ("nu", [0, 1]), 5, 1, 0, "X", "geometric", None
    )
    remote = Remote(SimpleNamespace(submit=lambda *call: Future()), 4, False, lambda: None, "tcp://127.0.0.1:1")
    job = SweepJob(Cache(folder, 10**8).tiles, sweep, remote, explore=False)
    list(job.waiting.popleft().start())
    return job, [task.start() for task in job.waiting]


def test_a_dropped_tile_cancels_its_future(tmp_path):
    work = waiting_tiles(tmp_path)[1][0]
    future = next(work)
    work.close()
    assert future.cancelled()


def test_a_lost_scheduler_is_named_and_gets_no_more_tiles(tmp_path):
    job, works = waiting_tiles(tmp_path)
    next(works[0]).cancel()
    assert not any(list(work) for work in works)
    assert job.error == "The Dask scheduler at tcp://127.0.0.1:1 was lost."


def test_the_limit_of_an_enclosing_cgroup_counts(tmp_path):
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "job" / "memory.max").write_text("5000000\n")
    (tmp_path / "job" / "step" / "memory.max").write_text("max\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    assert usable_memory(tmp_path, tmp_path / "own") == 5_000_000


@pytest.mark.parametrize(
    ("n", "t_max", "count", "what"),
    [(5000, 500, 1, "The dynamics alone"), (20, 50, 10**5, "100,000 realizations"), (400, 100, 1, "This calculation")],
)
def test_what_cannot_fit_says_so(n, t_max, count, what, monkeypatch):
    for module in ("work.memory", "systems.setup"):
        monkeypatch.setattr(f"otocdash.{module}.usable_memory", lambda: 4e6)
    with pytest.raises(ValueError, match=f"{what} would need at least"):
        od.light_cone(od.FluctuatingField(n=n, nu=0, delta=0.02), "X", t_max, count)
