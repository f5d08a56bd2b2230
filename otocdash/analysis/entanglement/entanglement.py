"""The entanglement across every cut in time, of a pure state or of the observable B(t)."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.engines.interface import Ability
from otocdash.errors import InputError
from otocdash.numerics.pauli import PauliString
from otocdash.results.base import Result
from otocdash.results.provenance import Facts
from otocdash.results.writing import Table
from otocdash.systems.model import Model, System
from otocdash.systems.notes import tell
from otocdash.systems.setup import BOND, TOLERANCE
from otocdash.systems.states import State, Thermal, checked_state
from otocdash.systems.timeline.times import chosen
from otocdash.work.memory import check_memory
from otocdash.work.pool import finish_all
from otocdash.work.progress import progress
from otocdash.work.slices import Work

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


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
    state = ensemble.state
    if state is None or (isinstance(state, Thermal) and math.isfinite(state.beta)):
        raise InputError(
            f"Entanglement needs a pure state; got {state.text if state else 'infinite temperature'}, which is mixed, "
            "and whose entropy would count heat too. Choose a product state, or the ground state."
        )
    ensemble.engine.require(ensemble, Ability.STATE_ENTROPY)


def entropy_trace(
    ensemble: Ensemble, observable: str | None, index: int, rows: np.ndarray | None = None
) -> Work[np.ndarray]:
    """(times, n − 1) for one realization: of the observable, or with None of the ensemble's state.

    With `rows`, only those of the times.
    """
    if observable is None:
        check_pure(ensemble)
    else:
        ensemble.engine.require(ensemble, Ability.OPERATOR_ENTROPY)
    system = yield from (ensemble.in_state(None) if observable else ensemble).drawn(index, observable)
    check_memory("The entropies", 8 * (ensemble.steps + 1) * system.n)
    rows = np.arange(len(ensemble.times)) if rows is None else rows
    return (yield from ensemble.engine.entropy(ensemble, system, observable, rows))


def entanglement_of(
    ensemble: Ensemble, observable: str | None, found: Sequence[np.ndarray], count: int
) -> Entanglement:
    """From the distinct realizations among the first `count`, as far as all of them go."""
    used = ensemble if observable is None else ensemble.in_state(None)
    rows = min(map(len, found))
    found, (facts, notes) = [each[:rows] for each in found], used.told(rows)
    mean = np.mean(found, axis=0)
    error = np.full_like(mean, math.nan if used.is_random else 0)
    if len(found) > 1:
        error = np.std(found, axis=0, ddof=1) / math.sqrt(len(found))
    return Entanglement(used.source.n, observable or "", used.times[:rows], mean, error, count, facts, notes=notes)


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
    result = entanglement_of(ensemble, observable, [found[index] for index in range(distinct)], total)
    tell(note for note in result.notes if note not in ensemble.notes)
    return result


def entanglement(
    system: Model | System,
    state: State | str | ArrayLike,
    t_max: float = 50,
    realizations: int = 10,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    method: str | None = None,
    times: ArrayLike | None = None,
) -> Entanglement:
    """The entropy across every cut as a pure state evolves: a product state, or `Thermal(inf)`, the ground state.

    For a quench from another ground state, give `Thermal(inf, before={...})`. The other arguments are those of
    `light_cone`.
    """
    ensemble = Ensemble(system, t_max, seed, method=method, at=chosen(times))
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
    method: str | None = None,
    times: ArrayLike | None = None,
    bond: int = BOND,
    tolerance: float = TOLERANCE,
) -> Entanglement:
    """The entropy of B(t) across every cut. A matrix product operator needs a bond of at least about e to this power.

    The arguments are those of `light_cone`, and `tolerance` is in nats.
    """
    ensemble = Ensemble(system, t_max, seed, method=method, at=chosen(times), bond=bond, tolerance=tolerance)
    ensemble = ensemble.able_to(Ability.OPERATOR_ENTROPY)
    return _run(ensemble, str(PauliString.parse(observable, system.n)), realizations, executor)
