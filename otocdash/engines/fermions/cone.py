"""One system's light cone, computed with pauses."""

import time

import numpy as np

from otocdash.engines.fermions.course import Course
from otocdash.engines.fermions.covariance import covariance_of, probe_columns
from otocdash.engines.fermions.route import Route
from otocdash.engines.fermions.states.in_state import Meter
from otocdash.engines.realization import Realization, components_of, full_matrix
from otocdash.numerics.pauli import AXES
from otocdash.systems.frames import FRAMES
from otocdash.systems.model import System
from otocdash.systems.states import State
from otocdash.systems.timeline.rows import turns_of
from otocdash.work.slices import Work

SLICE_SECONDS = 0.01  # how long the engine runs between pauses
COPIED = 2**23  # bytes that are searched or copied between pauses
CANCELLED = 1e-13  # in a state, a C below this share of its value at infinite temperature is rounding


def _opened(found: Realization, system: System) -> Realization:
    """In the user's basis, for a circuit that starts by turning its qubits."""
    if (opening := turns_of(system).get(0)) is None:
        return found
    turns, matrix = opening[found.first - 1 :][: found.components.shape[1]], full_matrix(found.components, found.axes)
    matrix[1:] = turns @ matrix[1:] @ turns.mT
    axes = FRAMES[AXES[np.abs(turns[..., AXES.index(found.axes[2])]).sum(axis=0).argmax()]]
    return found._replace(components=components_of(matrix, axes), axes=axes)


def trace(
    system: System,
    observable: str,
    state: State | None = None,
    rows: np.ndarray | None = None,
    times: np.ndarray | None = None,
) -> Work[Realization]:
    """M_s for one system, and C in the state if there is one. Each pause yields the bytes that are held.

    With `rows`, a cone in a state is left at zero for the other times. With `times`, the system is one period.
    """
    course = Course(system, observable, times)
    route = course.route
    final, rows = len(route.times) - 1, None if rows is None else route.picks[rows]
    evolution = course.at(0)[0]
    components = np.zeros((final + 1, evolution.sites, 4))
    for site, letter in evolution.observable.factors:
        components[0, site - evolution.first, :3] = [axis != letter for axis in AXES]
    batch, done, width = max(1, min(32, 10**6 // evolution.sites**2)), 0, 1

    in_state, covariance = np.empty(0), np.empty(0)
    if state:
        columns, covariance = probe_columns(system), covariance_of(system, state, evolution.first, evolution.last)
        in_state = np.zeros((*components.shape[:2], 3))
    meter = Meter(covariance)

    def held() -> int:
        nonlocal width
        if width < evolution.sites:
            first, last = evolution.cone() if course.is_plain else (1, evolution.sites)
            width = max(width, last - first + 1)
        own = covariance.nbytes + 400 * width**2 + 24 * width * (done + 1) if state else 0
        return course.nbytes + 32 * width * (done + 1) + own

    while done < final:
        steps = min(batch, final - done) if course.is_plain and not state else 1
        out, seconds, started = components[done + 1 : done + 1 + steps], 0.0, time.thread_time()
        if state and rows is not None and course.is_plain and done + 1 not in rows:  # nobody looks at these
            steps, out = int(rows[rows > done].min(initial=final + 1)) - 1 - done, out[:0]
        for _ in evolution.advancing(steps, out) if course.is_plain else course.reaching(done + 1, out):
            if (spent := time.thread_time() - started) > 2 * SLICE_SECONDS:
                yield held()
                seconds, started = seconds + spent, time.thread_time()
        done, seconds = done + steps, seconds + time.thread_time() - started
        wanted = state and (rows is None or done in rows)
        for _ in meter.measuring(course.at(done)[0], in_state[done]) if wanted else ():
            if time.thread_time() - started > 2 * SLICE_SECONDS:
                yield held()
                started = time.thread_time()
        batch = max(1, min(2 * batch, 256, int(steps * SLICE_SECONDS / (seconds + 1e-9))))
        yield held()
    first, kept = yield from _trimmed(components, held())
    if state:
        sites = slice(first, first + kept.shape[1])
        in_state = _for_the_user(in_state[:, sites], kept, columns[evolution.first - 1 :][sites], system.axes)
    found = _opened(Realization(route.times, evolution.first + first, kept, system.axes, in_state), system)
    return found if times is None else _as_asked(found, route, times)


def _as_asked(found: Realization, route: Route, times: np.ndarray) -> Realization:
    """At those times only. C is a sum of squared amplitudes, so an error in them leaves small values nearly whole."""
    components, error = found.components[route.picks], found.error
    in_state = found.in_state[route.picks] if found.in_state.size else found.in_state
    if route.leaps:
        blur, largest = route.blur[route.picks, None], components[..., :3].max(axis=-1)
        largest = np.maximum(largest, in_state.max(axis=-1)) if in_state.size else largest
        error = np.minimum(1, blur * (2 * np.sqrt(largest) + blur))
    return found._replace(times=times, components=components, in_state=in_state, error=error)


def _for_the_user(in_state: np.ndarray, components: np.ndarray, columns: np.ndarray, axes: str) -> np.ndarray:
    """Without rounding's noise, and by the user's axes. At time 0 no state matters, and nothing is turned."""
    plain = components[..., :3]
    signal = (in_state > CANCELLED * plain.max(axis=-1, keepdims=True)) & (plain > 0)
    values = np.take_along_axis(np.minimum(in_state, 1) * signal, columns[None], axis=-1) + 0.0
    values[0] = plain[0][:, [axes.index(axis) for axis in AXES]]
    return values


def _trimmed(components: np.ndarray, held: int) -> Work[tuple[int, np.ndarray]]:
    """The first column that is ever non-zero, and the columns from there to the last such."""
    rows, used = max(1, COPIED // components[0].nbytes), np.zeros(components.shape[1:], dtype=bool)
    for start in range(0, len(components), rows):
        if start:
            yield held
        used |= components[start : start + rows].any(axis=0)
    first, last = np.flatnonzero(used.any(axis=1))[[0, -1]].tolist()
    if last - first + 1 == len(used):
        return first, components
    kept = np.empty((len(components), last - first + 1, 4))
    for start in range(0, len(components), rows):
        if start:
            yield held + kept[:start].nbytes
        kept[start : start + rows] = components[start : start + rows, first : last + 1]
    return first, kept
