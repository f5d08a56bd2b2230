"""The entanglement of a Gaussian state, or of an evolved Pauli string, at every cut."""

import math
import time
from collections.abc import Iterator
from itertools import chain

import numpy as np

from otocdash.engines.fermions.cone import SLICE_SECONDS
from otocdash.engines.fermions.course import Course, state_at
from otocdash.engines.fermions.covariance import covariance_of
from otocdash.engines.fermions.linalg.entropy import sweeping
from otocdash.engines.fermions.route import Route, all_modes
from otocdash.engines.fermions.states.gaussian import product_covariance, rotating
from otocdash.errors import InputError
from otocdash.systems.model import System
from otocdash.systems.states import KETS, Product, State
from otocdash.work.slices import Work

ROUNDING = 1e-12  # nats


def _purified(system: System, state: State | None) -> np.ndarray:
    """Γ with one more mode at each end. They carry the first moments of a state that has no definite parity."""
    if isinstance(state, Product):
        bloch = state_at(system, state.bloch(system.n), 1)
        return product_covariance(np.vstack([KETS["+"], bloch, KETS["+"]]))[1:-1, 1:-1]
    matrix = np.pad(covariance_of(system, state, 1, system.n), 1)
    matrix[0, -1], matrix[-1, 0] = 1, -1
    if len(matrix) - (matrix**2).sum() > 0.5:
        raise InputError(
            "Entanglement needs a pure state, and this ground state is degenerate: a mode has zero energy, so the "
            "state taken is a mixture. Pick one state of the pair with parity=1 or parity=-1 (--parity in a "
            "command), or choose a product state."
        )
    return matrix


def _of_state(system: System, state: State | None, route: Route, rows: np.ndarray, found: np.ndarray) -> Iterator[int]:
    start, n = _purified(system, state), system.n
    u, matrix = np.eye(2 * n + 2), np.zeros_like(start)
    evolution = route.evolution(all_modes(n))
    for row, out in zip(route.picks[rows].tolist(), found, strict=True):
        yield from (8 * matrix.nbytes for _ in route.reaching(evolution, row))
        u[1:-1, 1:-1] = evolution.rows(1, n)
        yield from (8 * matrix.nbytes for _ in chain(rotating(start, u, matrix), sweeping(matrix, 3, out)))
        out[:] = (out - math.log(2)) / 2  # Γ's singular values come in pairs, and the extra mode leaves one over


def _of_operator(course: Course, rows: np.ndarray, found: np.ndarray) -> Iterator[int]:
    for row, out in zip(course.route.picks[rows].tolist(), found, strict=True):
        yield from (course.nbytes for _ in course.reaching(row))
        evolution = course.at(row)[0]
        first, last = evolution.cone()
        modes = evolution.rows(first, last)
        modes = modes[modes.any(axis=1)]
        matrix = 2 * (modes.T @ modes)  # off its diagonal this is −S, and S is orthogonal
        yield from (course.nbytes + 6 * matrix.nbytes for _ in sweeping(matrix, 2, out[first - 1 : last - 1]))


def entropies(
    system: System, observable: str | None, state: State | None, rows: np.ndarray, times: np.ndarray | None = None
) -> Work[np.ndarray]:
    found, paused = np.zeros((len(rows), system.n - 1)), time.thread_time()
    if observable is None:
        filling = _of_state(system, state, Route(system, times), rows, found)
    else:
        filling = _of_operator(Course(system, observable, times), rows, found)
    for held in filling:
        if time.thread_time() - paused > SLICE_SECONDS:
            yield held + found.nbytes
            paused = time.thread_time()
    for part in np.array_split(found, 1 + found.size // 2**20):
        part[part < ROUNDING] = 0
        yield found.nbytes
    return found
