"""Whether dynamics repeat, found from their numbers, and the times that can be reached by repeating them."""

import copy
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from otocdash.errors import InputError
from otocdash.systems.circuit import Circuit
from otocdash.systems.draws.patches import Piece
from otocdash.systems.drive import Drive
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import MAX_STEPS, HamiltonianModel, Model, System, streams
from otocdash.systems.stretches import has_own_terms
from otocdash.wording import counted

ALIKE = 1e-12  # steps that differ by less than this share of their largest number are the same
EPSILON = float(np.finfo(float).eps)
PROBED_VALUES, PROBED_STEPS, LATE_SAMPLES = 2**18, 2048, 40  # of a model that does not say whether it repeats


class Period(NamedTuple):
    """The steps that are drawn, and what may be done with them."""

    times: np.ndarray  # 0 and the end of each step
    is_constant: bool = False  # one step of a Hamiltonian, which may be held for any time
    obstacle: str = ""  # why it cannot be repeated, if it cannot
    note: str = ""  # what is assumed by going beyond `seen`
    seen: float = math.inf
    drawn: int = 0  # the steps of a model that were looked at, where each realization must be looked at again

    @property
    def steps(self) -> int:
        return len(self.times) - 1


def _numbers(system: System) -> np.ndarray:
    """One row for each step; rows are alike where the steps are."""
    if isinstance(system, Drive):
        return np.hstack([term for term in system.terms.values() if term.any()] or [np.zeros((system.steps, 1))])
    labels: dict[bytes, int] = {}
    rounded, edges = system._gates.round(13) + 0.0, system._starts[system._rows]
    keys = (system._sites[a:b].tobytes() + rounded[a:b].tobytes() for a, b in zip(edges, edges[1:], strict=False))
    return np.array([labels.setdefault(key, len(labels)) for key in keys], dtype=float)[:, None]


def _shortest_lag(rows: np.ndarray) -> int:
    """After how many rows they all come again, at least once in full; 0 if they do not."""
    tolerance, lags = ALIKE * np.abs(rows).max(initial=0), np.arange(1, len(rows) // 2 + 1)
    while len(lags):
        lag = int(lags[0])
        first = rows[np.arange(len(rows)) % lag]
        wrong = np.flatnonzero((np.abs(rows - first) > tolerance).any(axis=1))
        if not len(wrong):
            return lag
        # The row that disproves one lag disproves most others.
        lags = lags[np.abs(rows[wrong[0] % lags] - rows[wrong[0]]).max(axis=1) <= tolerance]
        lags = lags[np.abs(rows[lags] - rows[0]).max(axis=1, initial=0) <= tolerance]
    return 0


def repetition(system: System) -> int:
    """The steps in a period; 0 if the system shows none."""
    rows = _numbers(system)
    lag = 1 if len(rows) == 1 and isinstance(system, Drive) else _shortest_lag(rows)
    if lag > 1 and isinstance(system, Drive) and np.ndim(system.dt):
        durations = np.asarray(system.dt)[:, None]
        return _shortest_lag(np.hstack([rows / np.abs(rows).max(), durations / durations.max()]))
    return lag


def first_steps(system: System, steps: int) -> System:
    if steps == system.steps:
        return system
    cut = copy.copy(system)
    vars(cut).pop("dynamics", None)
    if isinstance(cut, Circuit):
        layers = cut._rows[steps]
        cut._rows, cut._starts = cut._rows[: steps + 1], cut._starts[: layers + 1]
        cut._sites, cut._gates = cut._sites[: cut._starts[-1]], cut._gates[: cut._starts[-1]]
        cut._turns = {row: turn for row, turn in cut._turns.items() if row <= steps}
    else:
        for name, value in vars(system).items():
            if isinstance(value, np.ndarray):
                setattr(cut, name, value[:steps])
            elif isinstance(value, dict):
                setattr(cut, name, {letters: term[:steps] for letters, term in value.items()})
    cut.steps = steps
    return cut


def _of_system(system: System) -> Period:
    kind, times = type(system).__name__, system.times
    if not system.steps:
        return Period(times, obstacle="this circuit is empty")
    if isinstance(system, Circuit) and system._turns:
        return Period(times, obstacle="this circuit changes its qubits' bases, and so cannot be repeated as matchgates")
    lag, end = repetition(system), float(times[-1])
    if lag == 1 and isinstance(system, Drive):
        return Period(times[:2], is_constant=True)
    note = f"This {kind} repeats itself after {counted(lag, 'step')}, and is continued so beyond its end, t = {end:g}."
    if not lag:
        note = f"This {kind} shows no repetition, so the whole of it, up to t = {end:g}, is taken as one period."
    return Period(times[: (lag or system.steps) + 1], note=note, seen=end)


def _piece(model: HamiltonianModel, seed: int, step: int, steps: int) -> Drive:
    return model._drive_on(Piece(model.step_time, model.n, streams(seed, 0), step, steps, 1, model.n))


def _holds_later(model: HamiltonianModel, seed: int, lag: int, probed: int, needed: int) -> bool:
    """At whole periods that are spread over each decade up to the horizon."""
    first = _piece(model, seed, 0, lag).terms
    size = max(np.abs(term).max() for term in first.values())
    for start in np.geomspace(probed, max(probed, needed - lag), LATE_SAMPLES).astype(np.int64) // lag * lag:
        rounding = size * (ALIKE + 64 * EPSILON * start) * (lag > 1)  # of a phase ωt
        later = _piece(model, seed, int(start), lag).terms
        if any(np.abs(later.get(name, 0) - first.get(name, 0)).max() > rounding for name in {*first, *later}):
            return False
    return True


@lru_cache(maxsize=256)
def _of_model(model: Model, seed: int, needed: int) -> Period | None:
    """None if it changes within the steps that are needed."""
    dt, known = model.step_time, model.is_noiseless and model._built_in
    if model._uses("noise") if isinstance(model, Formula) else model._built_in and not known:
        return None  # however rarely its noise shows
    probed = max(4, min(PROBED_STEPS, PROBED_VALUES // model.n))
    probed = 4 if known else probed if model.is_noiseless else min(probed, needed)
    sample: System = _piece(model, seed, 0, probed) if has_own_terms(model) else model._drawn(probed, seed, 0)
    if not (lag := repetition(sample)) or (isinstance(sample, Circuit) and sample._turns):
        return None
    alike = known or not model.is_random
    found = Period(dt * np.arange(lag + 1), lag == 1 and isinstance(sample, Drive), drawn=0 if alike else probed)
    if model.is_noiseless or needed <= probed:
        return found
    how = "be constant" if found.is_constant else f"repeat after {counted(lag, 'step')}"
    where = f"up to t = {probed * dt:g}"
    if has_own_terms(model):
        if not _holds_later(model, seed, lag, probed, needed):
            return None
        where += f" and at {LATE_SAMPLES} later times"
    note = f"The model was seen to {how} {where}, and is taken to do so throughout."
    return found._replace(note=note, seen=probed * dt)


def period_of(source: Model | System, seed: int, horizon: float) -> Period:
    if not isinstance(source, Model):
        return _of_system(source)
    needed = max(1, math.ceil(horizon / source.step_time - 1e-6))
    if found := _of_model(source, seed, needed):
        return found
    own = source.step_time * np.arange(min(needed, MAX_STEPS) + 1)
    return Period(own, obstacle="this model changes in time without repeating")


def one_period(source: Model | System, period: Period, seed: int, index: int) -> System:
    if not isinstance(source, Model):
        return first_steps(source, period.steps)
    if not period.drawn:
        return source._drawn(period.steps, seed, index)
    system = source._drawn(period.drawn, seed, index)
    if not (lag := repetition(system)) or period.steps % lag:
        raise InputError(
            f"Chosen times need all realizations to repeat alike; the first does so after "
            f"{counted(period.steps, 'step')}, and realization {index} does not. Give t_max in place of times."
        )
    return first_steps(system, period.steps)
