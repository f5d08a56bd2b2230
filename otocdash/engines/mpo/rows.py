"""What is read from B(t) at each time, with its error, up to the first time that the tolerance forbids."""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

import numpy as np

from otocdash.engines.interface import Sofar
from otocdash.engines.mpo.course import Course
from otocdash.engines.mpo.pair import Pair
from otocdash.engines.realization import Realization
from otocdash.numerics.pauli import AXES
from otocdash.systems.circuit import Circuit
from otocdash.systems.timeline.rows import rows_of
from otocdash.work.memory import check_memory
from otocdash.work.pool import one_blas_thread
from otocdash.work.slices import T, Work

SLICE_SECONDS = 0.01
SPLIT_IN_ENTROPY = 4.0  # nats, for each unit of amplitude
MARGIN = 16  # sites, and the cone's width again: beyond that a tail that was trimmed is below every picture's floor
_ENTRIES = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]  # of M_s, as a Realization's components


class Row(NamedTuple):
    first: int  # from 0
    values: np.ndarray  # M_s for each site, or the entropy for each cut
    truncation: float
    turned: float


def working_bytes(bond: int) -> int:
    return 8 * 8 * (4 * bond) ** 2


def _reached(course: Course, row: int, tolerance: float, of_entropy: bool) -> Work[Pair | None]:
    """With a pause every few milliseconds. None once it is hopeless."""
    work, paused = course.reach(row), time.thread_time()
    while True:
        try:
            pair = next(work)
        except StopIteration as end:
            return end.value
        if pair.least_error(of_entropy) > tolerance:
            return None
        if time.thread_time() - paused > SLICE_SECONDS:
            widest = max(map(len, pair.fine.tensors.values()))
            check_memory("The matrix product operator", held := course.nbytes + pair.nbytes + working_bytes(widest))
            yield held
            paused = time.thread_time()


def trusted(
    course: Course, rows: np.ndarray, tolerance: float, of_entropy: bool, result: Callable[[list[Row]], T]
) -> Work[T]:
    """`result` of the first of these rows. After each, a pause yields what there is so far."""
    found: list[Row] = []
    gap = error = 0.0
    import_module("scipy.linalg")  # its BLAS is a second one, and can be limited only once it is loaded
    with one_blas_thread():
        for row in rows.tolist():
            if not (pair := (yield from _reached(course, row, tolerance, of_entropy))):
                break
            first, last = pair.sites()[[0, -1]].tolist()
            fine, rough = ((c.entropies if of_entropy else c.matrices)(first, last) for c in (pair.fine, pair.rough))
            gap = max(gap, np.abs(fine - rough if of_entropy else np.linalg.eigvalsh(fine - rough)).max(initial=0))
            error, turned = max(error, pair.error(gap, of_entropy)), pair.turned(tolerance)
            if error + turned * (SPLIT_IN_ENTROPY if of_entropy else 1 + turned) > tolerance:
                break
            if not of_entropy and (turn := course.turn(row)) is not None:
                fine = turn[first : last + 1] @ fine @ turn[first : last + 1].transpose(0, 2, 1)
            found.append(Row(first, fine, error, turned))
            yield Sofar(len(found), partial(result, found.copy()))
    return result(found)


def entropies_of(n: int, rows: list[Row]) -> np.ndarray:
    found = np.zeros((len(rows), n - 1))
    for out, row in zip(found, rows, strict=True):
        out[row.first : row.first + len(row.values)] = row.values
    return found


def realization_of(course: Course, support: tuple[int, int], rows: list[Row]) -> Realization:
    """`support` counts from 1."""
    system, times = course.system, course.times[: len(rows)]
    first, end = min((row.first for row in rows), default=0), max((r.first + len(r.values) for r in rows), default=1)
    first, end = max(0, 2 * first - end - MARGIN), min(system.n, 2 * end - first + MARGIN)
    components, error = np.zeros((len(rows), end - first, 6)), np.zeros((len(rows), end - first))
    for index, row in enumerate(rows):
        components[index, row.first - first :][: len(row.values)] = row.values[:, *_ENTRIES]
        # C is a squared norm, so an error in the amplitude changes a small C little.
        largest = components[index, :, :3].sum(axis=1) / 2 + row.truncation
        error[index] = row.truncation + row.turned * (np.minimum(1, 2 * np.sqrt(np.abs(largest))) + row.turned)
    if isinstance(system, Circuit):  # outside its strict cone nothing is in doubt
        sites, steps = np.arange(first, end) + 1, course.steps[: len(rows)]
        layers = steps // max(1, system.steps) * rows_of(system)[-1] + rows_of(system)[steps % max(1, system.steps)]
        error *= np.abs(sites - np.clip(sites, *support)) <= layers[:, None]
    components[..., :3] = np.clip(components[..., :3], 0, 1)
    return Realization(times, first + 1, components, AXES, error=error)
