"""Nobody can stall anybody: metering, the sweeps' share, and uploads and downloads that take their turn."""

import threading
import tracemalloc
from concurrent.futures import Future

import pytest

from otocdash.compute.job import Allowance, CallJob
from otocdash.compute.scheduler import Busy, Scheduler
from otocdash.engines.interface import Cost
from otocdash.errors import InputError
from otocdash.work.checkpoints import checkpoint, sliced
from otocdash.work.slices import finish
from tests.compute.test_scheduler import counting, stands_still
from tests.harness import Visitor, eventually, running_app

LONG_FILE = b"OPENQASM 3; qubit[3] q; for int i in [1:200000] { rxx(0.1) q[0], q[1]; rxx(0.1) q[1], q[2]; }"


@pytest.fixture
def scheduler():
    made = Scheduler(workers=1, max_bytes=3e8)
    yield made
    made.close()


def holding(name, size):
    def work():
        while True:
            sum(range(10_000))
            yield size

    return CallJob(name, name, Cost(0, 0), work)


@pytest.mark.parametrize(("allowance", "error"), [((0.02, 1e9), "too long"), ((1e9, 1e7), "too large")])
def test_a_job_is_stopped_at_its_allowance(scheduler, allowance, error):
    job = holding("job", 2 * 10**7)
    job.allowance = Allowance(*allowance, "too long", "too large")
    scheduler.watch("a", 0, [job])
    eventually(lambda: job.done)
    assert job.error == error


def test_when_memory_runs_short_the_largest_job_goes(scheduler):
    small, large = (
        scheduler.watch(name, 0, [holding(name, size)])[0] for name, size in (("a", 10**8), ("b", 25 * 10**7))
    )
    eventually(lambda: large.done)
    assert "short of memory" in large.error and not small.done


def test_the_page_says_that_a_limit_was_reached_and_refuses_only_what_cannot_fit(tmp_path):
    with running_app(tmp_path, max_seconds=0.3) as app:
        (visitor := Visitor.inside(app)).settle("n=400&nu=0&delta=0.01&paused=1")
        assert "light cone was stopped at the limit: this server allows 0.3 s" in visitor.text("messages")
    with running_app(tmp_path) as app:
        (visitor := Visitor.inside(app)).ask("n=2400&nu=2.8&delta=0&t_max=200")
        assert visitor.screen["messages"]["children"] == []


def test_sweeps_get_their_share_beside_averages_and_the_most_watched_gets_most(scheduler):
    trace = []
    average, shared, own = counting("average", trace), *(counting(n, trace, background=True) for n in ("shared", "own"))
    average.__class__ = type("Averaging", (CallJob,), {"ready": True})
    for viewer, jobs in enumerate([[average, shared, own], [shared], [shared]]):
        scheduler.watch(str(viewer), 0, jobs)
    eventually(lambda: len(trace) > 900)
    part = trace[100:900]
    assert 0.1 < 1 - part.count("average") / len(part) < 0.45
    assert part.count("shared") > 2 * part.count("own")


def test_a_task_that_waits_for_another_machine_is_closed_when_nobody_watches(scheduler):
    future = Future()

    def work():
        try:
            yield future
        finally:
            future.cancel()

    (job,) = scheduler.watch("a", 0, [CallJob("job", "job", Cost(0, 0), work)])
    eventually(lambda: job.started and job.started[0].away)
    scheduler.watch("a", 1, [])
    assert future.cancelled() and not job.started


def test_a_sliced_function_moves_only_in_its_turn_and_unwinds_when_dropped():
    trace, ended = [], threading.Event()

    def endless():
        try:
            while True:
                trace.append(checkpoint(7))
        finally:
            ended.set()

    work = sliced(endless)
    assert next(work) == 7 and stands_still(trace) and not ended.is_set()
    work.close()
    assert ended.wait(10)
    assert finish(sliced, divmod, 7, 2) == (3, 1)
    with pytest.raises(ZeroDivisionError):
        finish(sliced, divmod, 7, 0)


def test_an_upload_whose_sender_has_left_is_dropped(app):
    services, looks = app.extensions["otocdash"], iter([False, False])
    with pytest.raises(Busy):
        services.uploads.add("long.qasm", LONG_FILE, gone=lambda: next(looks, True))
    eventually(lambda: "sliced" not in [thread.name for thread in threading.enumerate()], 10)
    assert services.scheduler.unfinished() == 0


def test_uploads_and_downloads_count_against_the_limits(tmp_path):
    with running_app(tmp_path, max_seconds=0.25) as app:
        with pytest.raises(InputError, match="upload was stopped at the limit"):
            app.extensions["otocdash"].uploads.add("long.qasm", LONG_FILE)
        reply = app.test_client().get("/api/download/light-cone.csv?n=20000&t_max=20&nu=0&delta=0&mu=0&observable=Z")
        assert "download was stopped at the limit" in reply.json["error"]


def test_a_large_download_is_not_held_in_memory(app):
    query = "/api/download/light-cone.csv?n=500&t_max=20&realizations=1"
    app.test_client().get(query.replace(".csv", ".npz"))
    tracemalloc.start()
    reply = app.test_client().get(query, buffered=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sum(map(len, reply.response)) == reply.content_length > 1.2 * peak
