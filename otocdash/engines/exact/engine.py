"""Exact diagonalization behind the engines' interface."""

import dataclasses
import time
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from otocdash.engines.exact.evolution import ROUNDING, is_constant
from otocdash.engines.exact.problem import BYTES_AN_ENTRY, Problem
from otocdash.engines.exact.symmetry import Symmetry, symmetry_of
from otocdash.engines.interface import FLOPS, NO_FERMION, Ability, Cost, Engine, rounding_notes
from otocdash.engines.realization import Realization
from otocdash.numerics.pauli import PauliString
from otocdash.systems.drive import Drive
from otocdash.systems.model import Model, System
from otocdash.systems.setup import Setup
from otocdash.systems.states import State, Thermal
from otocdash.work.memory import check_memory
from otocdash.work.slices import T, Work, finish

MOST_SITES, MOST_OPERATOR_SITES = 14, 12  # an operator's entropy needs all 4ⁿ Pauli strings
BYTES_A_STRING = 64
SLICE_SECONDS = 0.01


@lru_cache(maxsize=256)
def _sample(model: Model) -> tuple[Symmetry, bool]:
    """A model's symmetry, and whether H is constant, by its first steps on a short chain."""
    system = dataclasses.replace(model, n=min(model.n, 4 * MOST_SITES)).realize(4 * model.step_time)
    return symmetry_of([system]), is_constant(system)


def _glance(setup: Setup) -> tuple[Symmetry, bool]:
    source = setup.source
    return _sample(source) if isinstance(source, Model) else (symmetry_of([source]), is_constant(source))


def _paced(work: Work[T], held: int) -> Work[T]:
    """With a pause every few milliseconds, and not after each small block."""
    check_memory("The exact method", held)
    yield held
    paused = time.thread_time()
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        if time.thread_time() - paused > SLICE_SECONDS:
            yield held
            paused = time.thread_time()


def _problem(setup: Setup, system: System, state: State | None) -> Problem:
    return Problem(system, state, None if setup.at is None else setup.times)


@dataclass(frozen=True)
class Exact(Engine):
    method = "exact"
    cannot = NO_FERMION | {Ability.PHASE: "a chain this short cannot settle a phase"}

    def refusal(self, setup: Setup, ability: Ability = Ability.CONE) -> str:
        n = setup.source.n
        if reason := super().refusal(setup, ability) or (n > MOST_OPERATOR_SITES and _glance(setup)[0].too_long(n)):
            return reason
        too_long = f"Here an operator's entropy takes at most {MOST_OPERATOR_SITES} sites; got {n}. Shorten the chain."
        return too_long * (ability is Ability.OPERATOR_ENTROPY and n > MOST_OPERATOR_SITES)

    def notes(self, setup: Setup) -> tuple[str, ...]:
        if setup.at is None:
            return ()
        system = setup.system(0)
        terms = system.terms.values() if isinstance(system, Drive) else ()
        energy = sum(np.abs(term).sum(axis=1).max() for term in terms) or system.n  # no less than ‖H‖
        return rounding_notes(ROUNDING * energy * setup.t_max, setup.t_max)

    def cone_cost(self, setup: Setup, observable: str, realizations: int) -> Cost:
        self.require(setup)
        (symmetry, constant), n, rows = _glance(setup), setup.source.n, len(setup.times)
        cubes, distinct = sum(size**3 for size in symmetry.sizes(n)), setup.counts(realizations)[1]
        warm = isinstance(setup.state, Thermal) and setup.state.beta < np.inf
        row = (8 if constant else 16) * cubes * (1 + 3 * n * warm) / FLOPS + 5e-10 * n * symmetry.entries(n) + 2e-4
        return Cost(distinct * rows * row, BYTES_AN_ENTRY * symmetry.entries(n) + 80 * distinct * rows * n)

    def cone(self, setup: Setup, system: System, observable: str, rows: np.ndarray | None = None) -> Work[Realization]:
        problem = _problem(setup, system, setup.state)
        return _paced(problem.cone(observable, rows), problem.held)

    def entropy_cost(self, setup: Setup, observable: str | None, realizations: int) -> Cost:
        self.require(setup, Ability.OPERATOR_ENTROPY if observable else Ability.STATE_ENTROPY)
        cone, n = self.cone_cost(dataclasses.replace(setup, state=None), "Z", realizations), setup.source.n
        if observable is None:  # one vector is evolved, and the diagonalization costs about one row of a cone
            return Cost(cone.seconds / len(setup.times), cone.bytes)
        cuts = setup.counts(realizations)[1] * len(setup.times) * 2 * 8**n / FLOPS
        return Cost(cone.seconds + cuts, cone.bytes + BYTES_A_STRING * 4**n)

    def entropy(self, setup: Setup, system: System, observable: str | None, rows: np.ndarray) -> Work[np.ndarray]:
        problem = _problem(setup, system, None if observable else setup.state)
        return _paced(problem.entropy(observable, rows), problem.held + BYTES_A_STRING * 4**system.n * bool(observable))

    def may_be_a_pair(self, setup: Setup) -> bool:
        return setup.source.n > MOST_SITES or _glance(setup)[0].kind > 0

    def four_point(self, system: System, probe: PauliString, observable: str, state: State | None) -> np.ndarray:
        problem = Problem(system, state)
        return finish(_paced, problem.four_points(probe, observable), problem.held)

    def expectation(self, system: System, observable: str, state: State) -> np.ndarray:
        problem = Problem(system, state)
        return finish(_paced, problem.expectations(observable), problem.held)
