"""The scheduler, with jobs that only count their slices."""

import threading
import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from otocdash.compute import scheduler as scheduling
from otocdash.compute.job import Allowance, CallJob, Job, Task
from otocdash.compute.scheduler import Busy, Scheduler
from otocdash.engines.interface import Cost
from otocdash.work.pool import finish_all, usable_cores
from tests.harness import eventually


@pytest.fixture
def scheduler():
    made = Scheduler(workers=1, max_jobs=3)
    yield made
    made.close()


def counting(name, trace, slices=10**9, background=False, cost=1):
    def work():
        for _ in range(slices):
            trace.append(name)
            busy_until = time.thread_time() + 0.001
            while time.thread_time() < busy_until:
                time.sleep(0)
            yield
        return name

    job = CallJob(name, name, Cost(1, cost), work)
    job.background = background
    return job


def stands_still(trace):
    time.sleep(0.05)
    before = len(trace)
    time.sleep(0.1)
    return len(trace) == before


def test_slider_work_goes_ahead_of_tiles(scheduler):
    trace = []
    scheduler.watch("a", 0, [counting("tile", trace, background=True)])
    eventually(lambda: trace)
    (cone,) = scheduler.watch("b", 0, [counting("cone", trace, 30)])
    eventually(lambda: cone.done and trace[-1] == "tile")
    first = trace.index("cone")
    assert trace[first : first + 30] == ["cone"] * 30


def test_a_huge_job_holds_up_no_small_one(scheduler):
    trace = []
    (huge,) = scheduler.watch("a", 0, [counting("huge", trace)])
    eventually(lambda: len(trace) > 100)
    (small,) = scheduler.watch("b", 0, [counting("small", trace, 5)])
    eventually(lambda: small.done)
    assert (small.result, huge.done) == ("small", False)


def test_a_slow_first_picture_is_not_starved_by_a_stream_of_quick_ones(scheduler):
    class Averaging(CallJob):
        ready = True

    trace = []
    (slow,) = scheduler.watch("a", 0, [counting("slow", trace, 100)])
    eventually(lambda: len(trace) > 10)
    newcomer = counting("quick", trace)
    newcomer.__class__ = Averaging
    scheduler.watch("b", 0, [newcomer])
    eventually(lambda: slow.done and "quick" in trace)
    assert trace[:100] == ["slow"] * 100


def test_work_that_nobody_waits_for_is_dropped(scheduler):
    trace = []
    scheduler.watch("a", 0, [counting("old", trace)])
    eventually(lambda: trace)
    scheduler.watch("a", 1, [])
    assert stands_still(trace)
    assert scheduler.watch("a", 0, [counting("old", trace)]) is None  # a request that was overtaken


def test_a_silent_viewer_loses_its_claim(scheduler, monkeypatch):
    monkeypatch.setattr(scheduling, "LEASE_SECONDS", 0.2)
    trace = []
    scheduler.watch("a", 0, [counting("job", trace)])
    eventually(lambda: trace and scheduler.unfinished() == 0)
    assert stands_still(trace)


def test_identical_requests_are_computed_once(scheduler):
    trace = []
    jobs = [scheduler.watch(viewer, 0, [counting("same", trace, 20)])[0] for viewer in "abc"]
    eventually(lambda: jobs[0].done)
    assert jobs[0] is jobs[1] is jobs[2]
    assert len(trace) == 20


def test_one_viewers_pause_does_not_stop_anothers_sweep(scheduler):
    trace = []
    job = counting("sweep", trace, background=True)
    scheduler.watch("a", 0, [job])
    scheduler.watch("b", 0, [job], paused=[job])
    before = len(trace)
    eventually(lambda: len(trace) > before + 20)
    scheduler.watch("a", 1, [job], paused=[job])
    assert stands_still(trace)


def test_queues_and_memory_are_bounded(scheduler):
    for viewer in "abc":
        scheduler.watch(viewer, 0, [counting(viewer, [])])
    with pytest.raises(Busy, match="busy"):
        scheduler.watch("d", 0, [counting("d", [])])
    assert scheduler.watch("d", 1, [counting("a", [])])  # sharing adds no work
    with pytest.raises(Busy):
        scheduler.watch("b", 1, [counting("vast", [], cost=1e12)])


def test_running_out_of_memory_is_told_and_not_tried_again(scheduler):
    attempts = []

    def work():
        attempts.append(1)
        yield
        raise MemoryError

    (job,) = scheduler.watch("a", 0, [CallJob("key", "test job", Cost(1, 1), work)])
    eventually(lambda: job.done)
    assert attempts == [1]
    assert "ran out of memory" in job.error and "Reduce n" in job.error


@pytest.mark.parametrize("fault", [RuntimeError, SystemExit])
@pytest.mark.parametrize("failures", [1, 2])
def test_a_failing_task_is_tried_again_and_the_worker_lives(scheduler, caplog, fault, failures):
    attempts = []

    def work():
        attempts.append(threading.current_thread())
        yield
        if len(attempts) <= failures:
            raise fault("broken")
        return "right"

    (job,) = scheduler.watch("a", 0, [CallJob("key", "test job", Cost(1, 1), work)])
    eventually(lambda: job.done)
    assert (job.result, job.error is None) == (("right", True) if failures == 1 else (None, False))
    assert "broken" in caplog.text
    (later,) = scheduler.watch("a", 1, [counting("later", [], 2)])
    eventually(lambda: later.done)


@pytest.mark.parametrize(
    ("files", "limited"),
    [
        ({"cpu.max": "50000 100000"}, True),
        ({"cpu.max": "max 100000"}, False),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"}, True),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, False),
    ],
)
def test_workers_respect_a_containers_quota(tmp_path, monkeypatch, files, limited):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == (1 if limited else 64)


def of_tasks(name, work, count, allowance=float("inf")):
    job = Job(name, name, Cost(1, 1), [Task(work) for _ in range(count)])
    job.allowance = Allowance(bytes=allowance, too_large="too large")
    return job


@pytest.mark.parametrize(("workers", "visitors"), [(1, 1), (2, 1), (2, 5)])
def test_work_that_cannot_pause_leaves_a_worker_free(workers, visitors):
    scheduler, release, inside = Scheduler(workers), threading.Event(), []

    def rigid():
        inside.append(1)
        release.wait(60)
        yield

    heavy = [scheduler.watch(f"v{index}", 0, [of_tasks(index, rigid, 10)])[0] for index in range(visitors)]
    eventually(lambda: len(inside) >= max(workers, visitors))
    (small,) = scheduler.watch("other", 0, [counting("small", [], 20)])
    eventually(lambda: small.done)
    assert len(inside) < workers + visitors  # a job that holds a thread gets no spare one
    release.set()
    eventually(lambda: all(job.done for job in heavy))
    scheduler.close()


@pytest.mark.parametrize("workers", [1, 2, 8])
@pytest.mark.parametrize(("size", "error"), [(4 * 10**7, None), (9 * 10**7, None), (11 * 10**7, "too large")])
def test_more_workers_never_lower_the_size_that_fits(workers, size, error):
    scheduler, ended = Scheduler(workers), []

    def growing():
        for share in (0.1, 0.5, *[1] * 10):
            time.sleep(0.001)
            yield int(share * size)
        ended.append(sum(task.held for task in job.started))

    job = of_tasks("job", growing, 10, 10**8)
    scheduler.watch("a", 0, [job])
    eventually(lambda: job.done)
    assert (job.error, len(ended)) == (error, 0 if error else 10) and max(ended[-5:], default=0) <= 10**8
    scheduler.close()


def test_our_threads_hold_blas_to_one_and_then_give_it_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def work():
        yield
        return threads()

    monkeypatch.setattr("otocdash.work.pool.usable_cores", lambda: 2)
    with threadpool_limits(2):
        before = threads()
        assert [found for _, found in finish_all(work, [()] * 3, None)] == [{1}] * 3 and threads() == before
