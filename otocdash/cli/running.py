"""Running jobs to their end, with a progress bar."""

import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.grid import Grid
from otocdash.analysis.entanglement.entanglement import Entanglement, check_pure, entanglement_of, entropy_trace
from otocdash.analysis.transport.runs import follow, group_count
from otocdash.analysis.transport.track import Track
from otocdash.analysis.transport.transport import Transport, checked_count, transport_of, whole_track
from otocdash.compute.cache import Cache
from otocdash.compute.cluster import connect
from otocdash.compute.job import Job
from otocdash.compute.scheduler import Scheduler
from otocdash.compute.settings import Settings
from otocdash.compute.sweeps import grid_job
from otocdash.errors import InputError
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import Model
from otocdash.wording import counted
from otocdash.work.memory import check_memory
from otocdash.work.pool import finish_all

_SEQUENCE = itertools.count()


@contextmanager
def progress_bar(what: str, total: int | None, unit: str) -> Iterator[Any]:
    """On standard error; in a log file it is rewritten seldom."""
    pause = 0.1 if sys.stderr.isatty() else 10
    with threadpool_limits(1), tqdm(desc=what, total=total, unit=f" {unit}", mininterval=pause) as bar:
        yield bar


def run_cone(ensemble: Ensemble, observable: str, realizations: int) -> LightCone:
    name, (total, distinct) = str(PauliString.parse(observable, ensemble.source.n)), ensemble.counts(realizations)
    found = {}
    with progress_bar(f"light cone of {name}", distinct, "realizations") as bar:
        for index, realization in ensemble.traces(name, distinct, None):
            found[index] = realization
            bar.update()
    return ensemble.cone(name, found, total)


def run_entanglement(ensemble: Ensemble, observable: str | None, realizations: int) -> Entanglement:
    """With no observable, of the ensemble's state."""
    if observable is None:
        check_pure(ensemble)
    (total, distinct), found = ensemble.counts(realizations), {}
    check_memory(f"{distinct:,} realizations", 24 * distinct * (ensemble.steps + 1) * ensemble.source.n)
    with progress_bar("entanglement", distinct, "realizations") as bar:
        for index, entropy in finish_all(entropy_trace, [(ensemble, observable, i) for i in range(distinct)], None):
            found[index] = entropy
            bar.update()
    return entanglement_of(ensemble, observable, [found[index] for index in range(distinct)], total)


def run_transport(ensemble: Ensemble, realizations: int) -> Transport:
    reached = [0.0] * group_count(ensemble, checked_count(realizations))
    with progress_bar("long chain", 100, "%") as bar:
        horizon = ensemble.t_max if isinstance(ensemble.source, Model) else ensemble.times[-1]

        def report(group: int, track: Track) -> None:
            reached[group] = track.times[-1]
            bar.update(round(100 * sum(reached) / len(reached) / horizon) - bar.n)

        calls = [(ensemble, group, partial(report, group)) for group in range(len(reached))]
        tracks = dict(finish_all(follow, calls, None))
    return transport_of(ensemble, whole_track(ensemble, tracks, realizations), realizations)


def run_jobs(scheduler: Scheduler, jobs: Sequence[Job], report: Callable[[Sequence[Any]], object]) -> list[Any]:
    """Returns the finished jobs, which may be equal ones that the scheduler already had."""
    while True:
        sequence = next(_SEQUENCE)
        jobs = scheduler.watch("command line", sequence, jobs) or []
        scheduler.wait("command line", sequence, lambda shared=jobs: all(job.done for job in shared), 0.2)  # type: ignore[misc]
        done = all(job.done for job in jobs)
        report(jobs)
        for job in jobs:
            if job.error:
                raise InputError(f"{job.error} Finished work is in the cache, so running this again resumes it.")
        if done:
            return jobs


def run_sweeps(sweeps: Sequence[Grid], settings: Settings) -> list[Any]:
    """Each tile goes to the cache as it arrives, so an interrupted run resumes."""
    with ExitStack() as cleanup:
        remote = connect(settings.scheduler, serving=False) if settings.scheduler else None
        if remote:
            cleanup.callback(remote.close)
        scheduler = Scheduler(settings.workers, max_bytes=float("inf"))
        cleanup.callback(scheduler.close)
        shelf = Cache(settings.cache_dir, settings.cache_bytes).tiles
        jobs = [grid_job(shelf, sweep, remote, explore=False) for sweep in sweeps]
        with progress_bar("phase diagram", sum(job.cells for job in jobs), "tiles") as bar:
            jobs = run_jobs(scheduler, jobs, lambda jobs: bar.update(sum(job.tally()[0] for job in jobs) - bar.n))
        if restored := sum(job.restored for job in jobs):
            print(f"{counted(restored, 'tile')} came from the cache.", file=sys.stderr)
        return [job.diagram() for job in jobs]
