"""The entanglement across every cut in time, of a pure state or of the observable B(t)."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone import Ensemble
from otocdash.analysis.covariance import covariance_of
from otocdash.analysis.following import Course, rows_of, state_at
from otocdash.analysis.notes import tell
from otocdash.analysis.tracing import SLICE_SECONDS
from otocdash.errors import InputError
from otocdash.fermions.entropy import sweeping
from otocdash.fermions.evolution import Evolution
from otocdash.fermions.gaussian import product_covariance, rotating
from otocdash.fermions.pauli import PauliString
from otocdash.results.base import Result
from otocdash.results.provenance import Facts
from otocdash.results.writing import Table
from otocdash.systems.model import Model, System
from otocdash.systems.states import KETS, Product, State, Thermal, checked_state
from otocdash.work.memory import check_memory
from otocdash.work.pool import finish_all
from otocdash.work.progress import progress
from otocdash.work.slices import Work

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_STATE_SITES = 2000  # a state's entropy needs the whole 2n×2n propagator
ROUNDING = 1e-12  # nats


@dataclass(frozen=True, eq=False, repr=False)
class Entanglement(Result):
    """`entropy[t, l − 1]` is the von Neumann entropy in nats across the cut after site l.

    It is the mean over realizations, and `error` its standard error: NaN for one realization of a random model.
    `observable` is empty for the entropy of a state.
    """

    n: int
    observable: str
    times: np.ndarray
    entropy: np.ndarray
    error: np.ndarray
    realizations: int
    parameters: dict[str, Any]

    @property
    def cuts(self) -> np.ndarray:
        return np.arange(1, self.n)

    def plot(self, *, size: str = "screen") -> "Figure":
        """The entropy as a Plotly heatmap."""
        return self._figure(size)

    def _facts(self, **reading: Any) -> Facts:
        facts = super()._facts() | {"realizations": self.realizations}
        return {name: value for name, value in facts.items() if name != "observable" or value}

    def table(self) -> Table:
        """One row for each time and cut."""
        place = {"time": np.repeat(self.times, self.n - 1), "cut": np.tile(self.cuts, len(self.times))}
        return place | {"entropy": self.entropy.ravel(), "error": self.error.ravel()}

    def __repr__(self) -> str:
        what = self.observable or self.parameters.get("state")
        return f"Entanglement({what}, n={self.n}, t_max={self.times[-1]:g}, realizations={self.realizations})"


def check_pure(ensemble: Ensemble) -> None:
    state, n = ensemble.state, ensemble.source.n
    if state is None or (isinstance(state, Thermal) and math.isfinite(state.beta)):
        raise InputError(
            f"Entanglement needs a pure state; got {state.text if state else 'infinite temperature'}, which is mixed, "
            "and whose entropy would count heat too. Choose a product state, or the ground state."
        )
    if n > MAX_STATE_SITES:
        raise InputError(
            f"A state's entanglement takes at most {MAX_STATE_SITES:,} sites; got {n:,}. Shorten the chain."
        )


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


def _of_state(system: System, state: State | None, rows: np.ndarray, found: np.ndarray) -> Iterator[int]:
    start, n = _purified(system, state), system.n
    u, matrix = np.eye(2 * n + 2), np.zeros_like(start)
    evolution = Evolution(system.dynamics, PauliString(tuple((site, "Z") for site in range(1, n + 1))))  # all modes
    for step, out in zip(rows_of(system)[rows].tolist(), found, strict=True):
        yield from (8 * matrix.nbytes for _ in evolution.advancing(step - evolution.step))
        u[1:-1, 1:-1] = evolution.rows(1, n)
        yield from (8 * matrix.nbytes for _ in chain(rotating(start, u, matrix), sweeping(matrix, 3, out)))
        out[:] = (out - math.log(2)) / 2  # Γ's singular values come in pairs, and the extra mode leaves one over


def _of_operator(system: System, observable: str, rows: np.ndarray, found: np.ndarray) -> Iterator[int]:
    course = Course(system, observable)
    for row, out in zip(rows.tolist(), found, strict=True):
        yield from (course.nbytes for _ in course.reaching(row))
        evolution = course.at(row)[0]
        first, last = evolution.cone()
        modes = evolution.rows(first, last)
        modes = modes[modes.any(axis=1)]
        matrix = 2 * (modes.T @ modes)  # off its diagonal this is −S, and S is orthogonal
        yield from (course.nbytes + 6 * matrix.nbytes for _ in sweeping(matrix, 2, out[first - 1 : last - 1]))


def entropy_trace(
    ensemble: Ensemble, observable: str | None, index: int, rows: np.ndarray | None = None
) -> Work[np.ndarray]:
    """(times, n − 1) for one realization: of the observable, or with None of the ensemble's state.

    With `rows`, only those of the times.
    """
    if observable is None:
        check_pure(ensemble)
    system = yield from (ensemble.in_state(None) if observable else ensemble).drawing(index, observable)
    check_memory("The entropies", 8 * (system.steps + 1) * system.n)
    rows = np.arange(system.steps + 1) if rows is None else rows
    found, paused = np.zeros((len(rows), system.n - 1)), time.thread_time()
    if observable is None:
        filling = _of_state(system, ensemble.state, rows, found)
    else:
        filling = _of_operator(system, observable, rows, found)
    for held in filling:
        if time.thread_time() - paused > SLICE_SECONDS:
            yield held + found.nbytes
            paused = time.thread_time()
    for part in np.array_split(found, 1 + found.size // 2**20):
        part[part < ROUNDING] = 0
        yield found.nbytes
    return found


def entanglement_of(
    ensemble: Ensemble, observable: str | None, found: Sequence[np.ndarray], count: int
) -> Entanglement:
    """From the distinct realizations among the first `count`."""
    used = ensemble if observable is None else ensemble.in_state(None)
    mean = np.mean(found, axis=0)
    error = np.full_like(mean, math.nan if used.is_random else 0)
    if len(found) > 1:
        error = np.std(found, axis=0, ddof=1) / math.sqrt(len(found))
    return Entanglement(
        ensemble.source.n, observable or "", ensemble.times, mean, error, count, used.describe(), notes=used.notes
    )


def _run(ensemble: Ensemble, observable: str | None, realizations: int, executor: Executor | None) -> Entanglement:
    total, distinct = ensemble.counts(realizations)
    tell(ensemble.notes)
    check_memory(f"{distinct:,} realizations", 24 * distinct * (ensemble.steps + 1) * ensemble.source.n)
    calls = [(ensemble, observable, index) for index in range(distinct)]
    with (
        progress("entanglement", distinct, "realizations") as reach,
        closing(finish_all(entropy_trace, calls, executor, reach)) as ended,
    ):
        found = dict(ended)
    return entanglement_of(ensemble, observable, [found[index] for index in range(distinct)], total)


def entanglement(
    system: Model | System,
    state: State | str | ArrayLike,
    t_max: float = 50,
    realizations: int = 10,
    seed: int = 0,
    *,
    executor: Executor | None = None,
) -> Entanglement:
    """The entropy across every cut as a pure state evolves: a product state, or `Thermal(inf)`, the ground state.

    For a quench from another ground state, give `Thermal(inf, before={...})`. The other arguments are those of
    `light_cone`.
    """
    ensemble = Ensemble(system, t_max, seed)
    ensemble = ensemble.in_state(checked_state(state, system.n))
    check_pure(ensemble)
    return _run(ensemble, None, realizations, executor)


def operator_entanglement(
    system: Model | System,
    observable: str,
    t_max: float = 50,
    realizations: int = 10,
    seed: int = 0,
    *,
    executor: Executor | None = None,
) -> Entanglement:
    """The entropy of B(t) across every cut. A matrix product operator needs a bond of at least about e to this power.

    The arguments are those of `light_cone`.
    """
    ensemble = Ensemble(system, t_max, seed)
    return _run(ensemble, str(PauliString.parse(observable, system.n)), realizations, executor)
