"""One truncated simulation, set beside the exact answer and Theorem 2's bound."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone.cone import nearest_step
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.simulation.expectation import Span, checked_span
from otocdash.analysis.simulation.truncation import Leaks, checked_tolerance, leaks_of
from otocdash.engines.fermions.cone import trace
from otocdash.engines.fermions.course import Course, in_users_basis, state_at
from otocdash.engines.fermions.states.terms import all_terms, by_weight, heavy_terms, term_count
from otocdash.engines.fermions.states.wedge import Wedge
from otocdash.engines.fermions.values import wedge_at
from otocdash.engines.interface import Ability
from otocdash.errors import choice, number
from otocdash.numerics.pauli import PauliString
from otocdash.results.base import Result
from otocdash.results.provenance import Facts
from otocdash.results.writing import Table
from otocdash.systems.model import Model, System
from otocdash.systems.notes import tell
from otocdash.systems.states import bloch_vectors, state_name
from otocdash.systems.timeline.rows import names_terms
from otocdash.wording import significant
from otocdash.work.progress import progress
from otocdash.work.slices import Work, finish

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FLIPS = 32  # sampled for the mean error
WIDTHS = 24
HEAVIEST = 10
ENUMERATED = 5000  # with more terms than this, the heaviest are searched for


class ErrorCurve(NamedTuple):
    """At one time, for windows of growing width around the observable."""

    windows: np.ndarray  # (widths, 2)
    error: np.ndarray  # of this state
    mean_error: np.ndarray  # over sampled sign flips
    bound: np.ndarray

    @property
    def widths(self) -> np.ndarray:
        return self.windows[:, 1] - self.windows[:, 0] + 1


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """`exact`, `truncated` and `bound` run over `times`. `curve`, `terms` and `kept_weight` are for `time` alone."""

    observable: str
    state: np.ndarray  # (n, 3)
    window: Span
    times: np.ndarray
    exact: np.ndarray
    truncated: np.ndarray
    bound: np.ndarray
    needed: np.ndarray  # rows of (time, first, last): the window that the tolerance asks for up to that time
    time: float
    curve: ErrorCurve
    terms: dict[str, float]  # the heaviest of the whole B(t)
    terms_searched: bool  # found by a search, which may miss one
    kept_weight: float  # the share of Σ coefficient² inside the window
    parameters: dict[str, Any]

    @property
    def term_counts(self) -> tuple[int, int]:
        """How many terms the window keeps, and how many the chain has."""
        n = len(self.state)
        string = PauliString.parse(self.observable, n).renamed(self.parameters["frame"])
        return term_count(string, *self.window), term_count(string, 1, n)

    def plot(self, *, size: str = "screen") -> "Figure":
        """Two Plotly panels: the values in time, and the error against the window's width."""
        return self._figure(size)

    def _facts(self, **reading: Any) -> Facts:
        state = state_name(self.state, self.parameters.get("seed", 0))
        return super()._facts() | {"state": state, "sites": "{} to {}".format(*self.window)}

    def table(self, part: str = "values") -> Table:
        """One row for each time ("values"), each window ("errors") or each heavy term ("terms")."""
        windows, error, mean, bound = self.curve
        errors = {"first": windows[:, 0], "last": windows[:, 1], "error": error, "mean_error": mean, "bound": bound}
        tables: dict[str, Table] = {
            "values": {"time": self.times, "exact": self.exact, "truncated": self.truncated, "bound": self.bound},
            "errors": {"time": self.time, "width": self.curve.widths} | errors,
            "terms": {"time": self.time, "string": list(self.terms), "coefficient": list(self.terms.values())},
        }
        return tables[choice("part", part, tables)]

    def __repr__(self) -> str:
        error = np.abs(self.exact - self.truncated).max()
        bound = significant(self.bound.max(), 2)
        return f"Simulation({self.observable}, window={self.window}, error={error:.2g}, bound={bound})"


def _growing_windows(support: Span, wedge: Wedge) -> np.ndarray:
    reach = max(support[0] - wedge.first, wedge.last - support[1])
    radii = np.unique(np.linspace(0, reach, WIDTHS).round().astype(np.int64))
    return np.column_stack([np.maximum(support[0] - radii, wedge.first), np.minimum(support[1] + radii, wedge.last)])


def _error_curve(
    wedge: Wedge, support: Span, bloch: np.ndarray, leaks: Leaks, step: int, seed: int
) -> Work[ErrorCurve]:
    windows = _growing_windows(support, wedge)
    signs = np.random.default_rng(seed).choice(np.array([-1, 1], dtype=np.int8), (1 + FLIPS, len(bloch), 1))
    signs[0] = 1
    values = np.empty((len(windows), len(signs)))
    for row, (first, last) in zip(values, windows.tolist(), strict=True):
        part = wedge.within(first, last)
        for index, flip in enumerate(signs):
            row[index] = part.expectation(bloch[: part.last] * flip[: part.last])
            if len(part.rows) > 200:
                yield None
        yield None
    errors = np.abs(values - values[-1])  # the last window is the whole cone
    bounds = np.array([leaks.bound((first, last))[step] for first, last in windows.tolist()])
    return ErrorCurve(windows, errors[:, 0], errors[:, 1:].mean(axis=1), bounds)


def _heaviest(wedge: Wedge, axes: str) -> Work[tuple[dict[str, float], bool]]:
    searched = math.comb(wedge.rows.shape[1], len(wedge.rows)) > ENUMERATED
    terms = {} if searched else all_terms(wedge, axes)
    for found in heavy_terms(wedge, axes, HEAVIEST) if searched else ():
        terms |= found
        yield None
    return {name: value for name, value in list(by_weight(terms).items())[:HEAVIEST] if value}, searched


def run_simulation(
    ensemble: Ensemble,
    observable: str,
    state: np.ndarray,
    span: Span | None,
    tolerance: float,
    step: int,
    reach: Callable[[int], object] = lambda step: None,
) -> Work[Simulation]:
    """The work of `simulate`, for arguments already checked. `reach` is told each step that is reached."""
    ensemble.engine.require(ensemble, Ability.TRUNCATION)
    system = yield from ensemble.drawing(0, observable)
    leaks = leaks_of((yield from trace(system, observable)), state)
    needed, times = [], ensemble.times
    for end in np.unique((ensemble.steps * np.linspace(0, 1, 33) ** 2).round().astype(int)):
        needed.append((times[end], *leaks.smallest_window(tolerance, slice(end + 1))))
        yield None
    span = span or needed[-1][1:]
    states, values = [state_at(system, state, row) for row in range(2)], np.empty((2, len(times)))
    course = Course(system, observable)
    for index in range(len(times)):
        for _ in course.reaching(index):
            yield course.nbytes
        wedge, bloch = wedge_at(course, index), states[index > 0]
        for row in range(2):
            if len(wedge.rows) > 200:
                yield None
            values[row, index] = (wedge.within(*span) if row else wedge).expectation(bloch)
        if index == step:
            chosen = wedge
        reach(index)
    support = PauliString.parse(observable, system.n).support
    curve = yield from _error_curve(chosen, support, states[step > 0], leaks, step, ensemble.seed)
    terms, searched = yield from _heaviest(chosen, system.axes)
    if step:
        terms = in_users_basis(system, terms) if names_terms(system) else {}
    return Simulation(
        observable=observable,
        state=state,
        window=span,
        times=times,
        exact=values[0],
        truncated=values[1],
        bound=leaks.bound(span).copy(),
        needed=np.array(needed),
        time=float(times[step]),
        curve=curve,
        terms=terms,
        terms_searched=searched,
        kept_weight=chosen.within(*span).norm_squared(),
        parameters=ensemble.describe() | {"tolerance": tolerance, "flips": FLIPS, "frame": system.axes},
        notes=ensemble.notes,
    )


def simulate(
    system: Model | System,
    observable: str,
    state: str | ArrayLike,
    window: Sequence[int] | None = None,
    tolerance: float = 1e-3,
    *,
    time: float | None = None,
    t_max: float = 50,
    seed: int = 0,
) -> Simulation:
    """All that the Simulate view shows. A model is drawn once, as `model.realize(t_max, seed)`.

    With no `window`, it is `choose_window`'s for `tolerance`. The error against window width and
    the heaviest terms are taken at the step nearest `time`, by default the last.
    """
    ensemble = Ensemble(system, t_max, seed)
    name, bloch = str(PauliString.parse(observable, system.n)), bloch_vectors(state, system.n)
    span = None if window is None else checked_span(window, system.n)
    step = nearest_step(ensemble.times, None if time is None else number("time", time, 0, ensemble.times[-1] + 1e-9))
    tell(ensemble.notes)
    with progress("simulation", ensemble.steps, "steps") as reach:
        return finish(run_simulation, ensemble, name, bloch, span, checked_tolerance(tolerance), step, reach)
