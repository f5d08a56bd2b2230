"""From a setup to its light cone, through whichever engine serves it."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone.cone import HORIZON, LightCone
from otocdash.analysis.cone.survey import survey
from otocdash.engines.choice import engine_for
from otocdash.engines.interface import Ability, Engine
from otocdash.engines.realization import Realization
from otocdash.numerics.pauli import PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.model import Model, System
from otocdash.systems.notes import tell
from otocdash.systems.setup import BOND, TOLERANCE, Setup
from otocdash.systems.states import State, checked_state
from otocdash.systems.timeline.times import chosen
from otocdash.work.memory import check_memory
from otocdash.work.pool import finish_all
from otocdash.work.progress import Reach, progress
from otocdash.work.slices import Work


@dataclass(frozen=True)
class Ensemble(Setup):
    """A setup with its engine."""

    @cached_property
    def engine(self) -> Engine:
        return engine_for(self)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        refused = self.at is None or self.engine.refusal(self)
        return (*super().notes, *(() if refused else self.engine.notes(self)))

    def able_to(self, ability: Ability) -> Self:
        """With the engine that is best for this, which need not be the cone's."""
        method = engine_for(self, ability).method
        return self if method == self.engine.method else dataclasses.replace(self, method=method)

    def drawn(self, index: int, observable: str | None) -> Work[System]:
        """Only free fermions can do with the stretch of a chain that is in reach."""
        return self.drawing(index, None if Ability.TRANSPORT in self.engine.cannot else observable)

    def told(self, rows: int) -> tuple[dict[str, Any], tuple[str, ...]]:
        """The parameters and the notes of a result that has the first `rows` of the times."""
        facts = self.describe() | self.engine.facts
        if rows == self.steps + 1:
            return facts, self.notes
        return facts | {HORIZON: float(self.times[-1])}, (*self.notes, self.engine.ending(self, rows))

    def trace(self, observable: str, index: int, rows: np.ndarray | None = None) -> Work[Realization]:
        self.engine.require(self)
        system = yield from self.drawn(index, observable)
        found = yield from self.engine.cone(self, system, observable, rows)
        # A model of circuits may renew its gates so rarely that one realization does not show it.
        if (
            index
            or self.at is not None
            or Ability.PHASE in self.engine.cannot
            or (isinstance(system, Circuit) and isinstance(self.source, Model))
        ):
            return found
        return found._replace(survey=survey(system, PauliString.parse(observable, system.n).support))

    def sketch(self, observable: str) -> LightCone | None:
        if (found := self.engine.sketch(self, observable)) is None:
            return None
        near = survey(self.system(0), PauliString.parse(observable, self.source.n).support)
        return self.cone(observable, {0: found._replace(survey=near)})

    def traces(
        self, observable: str, count: int, executor: Executor | None, reach: Reach = lambda done: None
    ) -> Iterator[tuple[int, Realization]]:
        """Each of `count` realizations with its index, as it ends."""
        what, held, smallest = f"{count:,} realizations", 0, math.inf
        check_memory(what, 32 * count * (self.steps + 1))
        with closing(finish_all(self.trace, [(observable, index) for index in range(count)], executor, reach)) as ended:
            for done, (index, found) in enumerate(ended, 1):
                held, smallest = held + found.nbytes, min(smallest, found.nbytes)
                check_memory(what, held + (count - done) * smallest / 2)  # the rest will be much like these
                yield index, found

    def cone(self, observable: str, found: Mapping[int, Realization], count: int = 1) -> LightCone:
        """The first `count` realizations, from the distinct ones by their index."""
        distinct = self.counts(count)[1]
        rows = min(len(found[index].times) for index in range(min(count, distinct)))
        runs = [found[index].until(rows) for index in range(min(count, distinct))]
        realizations, method = tuple(runs[index % distinct] for index in range(count)), self.engine.method
        facts, notes = self.told(rows)
        return LightCone(self.source.n, observable, runs[0].times, facts, realizations, method=method, notes=notes)


def light_cone(
    system: Model | System,
    observable: str,
    t_max: float = 50,
    realizations: int = 10,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    state: State | str | ArrayLike | None = None,
    method: str | None = None,
    times: ArrayLike | None = None,
    bond: int = BOND,
    tolerance: float = TOLERANCE,
) -> LightCone:
    """M_s at every site and time for `observable`, a Pauli string such as "X50" or "Z3 Z4".

    Realization i of a model is `model.realize(t_max, seed, i)`. A Drive or Circuit is run whole, once,
    and `t_max`, `realizations` and `seed` do not apply to it. With no executor, threads use every core.
    `state` is a `Thermal`, or a product state as `expectation` takes it. With none, the temperature is infinite.
    `method` forces an engine: "fermions", "exact" for matrices in the whole Hilbert space, or "mpo" for a matrix
    product operator, which serves long chains that interact. That has a `bond`, and its cone ends, with a note, where
    the error could pass `tolerance`.
    `times` takes the place of `t_max` and of the steps: any rising times up to 1e10 if H is constant, and otherwise
    ends of steps, which may be as late if the dynamics repeat.
    """
    ensemble = Ensemble(system, t_max, seed, method=method, at=chosen(times), bond=bond, tolerance=tolerance)
    ensemble = ensemble.in_state(checked_state(state, system.n))
    name = str(PauliString.parse(observable, system.n))
    total, distinct = ensemble.counts(realizations)
    ensemble.engine.require(ensemble)
    tell(ensemble.notes)
    with progress(f"light cone of {name}", distinct, "realizations") as reach:
        found = dict(ensemble.traces(name, distinct, executor, reach))
    cone = ensemble.cone(name, found, total)
    tell(cone.notes[len(ensemble.notes) :])
    return cone
