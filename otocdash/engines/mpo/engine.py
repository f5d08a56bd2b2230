"""The matrix product operator behind the engines' interface."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from otocdash.engines.interface import FLOPS, NO_FERMION, Ability, Cost, Engine
from otocdash.engines.mpo.course import Course
from otocdash.engines.mpo.rows import SPLIT_IN_ENTROPY, entropies_of, realization_of, trusted, working_bytes
from otocdash.engines.realization import Realization
from otocdash.errors import InputError
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import System
from otocdash.systems.setup import BOND, TOLERANCE, Setup
from otocdash.work.slices import Work

FULL_TRUNCATIONS = 100  # fewer than any cone takes that fills its bond
_SHORT = "the exact method, and so a chain of at most 12 sites, or 14 if it conserves a total spin"
_NO_STATE = f"A state needs {_SHORT}. A longer one that interacts is followed at infinite temperature."


@dataclass(frozen=True)
class Mpo(Engine):
    bond: int = BOND
    tolerance: float = TOLERANCE

    method, stops = "mpo", True
    cannot = NO_FERMION | {
        Ability.CONE_IN_STATE: _NO_STATE,
        Ability.STATE_ENTROPY: _NO_STATE,
        Ability.CORRELATORS: f"With interactions this needs {_SHORT}. On a longer one, use light_cone.",
        Ability.PHASE: "early times cannot settle a phase",
    }

    @classmethod
    def of(cls, setup: Setup) -> Self:
        return cls(setup.bond, setup.tolerance)

    @property
    def facts(self) -> dict[str, Any]:
        return {"bond": self.bond, "tolerance": self.tolerance}

    def refusal(self, setup: Setup, ability: Ability = Ability.CONE) -> str:
        if setup.source.n < 2:
            return "A matrix product operator needs at least 2 sites; got 1. Leave the method out."
        return super().refusal(setup, Ability.CONE_IN_STATE if ability is Ability.CONE and setup.state else ability)

    def ending(self, setup: Setup, rows: int) -> str:
        times, bond = setup.times, self.bond
        return (
            f"The result ends at t = {times[rows - 1]:g}, and not at {times[-1]:g}: by t = {times[rows]:g} the "
            f"operator is too entangled for a bond of {bond}, and the error could pass {self.tolerance:g}. "
            f"A bond of {2 * bond} would go somewhat further, and costs up to 8 times the time for each step, and 4 "
            "times the memory. Late times need a chain short enough to be exact."
        )

    def cone_cost(self, setup: Setup, observable: str, realizations: int) -> Cost:
        """That of an operator which fills its bond. How far it gets is not known beforehand."""
        self.require(setup)
        bond = min(self.bond, 4 ** min(10, setup.source.n // 2))
        each = 0.01 + FULL_TRUNCATIONS * 10 * (4 * bond) ** 3 / FLOPS
        return Cost(setup.counts(realizations)[1] * each, 2 * working_bytes(bond) + 24 * setup.source.n * setup.steps)

    def entropy_cost(self, setup: Setup, observable: str | None, realizations: int) -> Cost:
        self.require(setup, Ability.OPERATOR_ENTROPY if observable else Ability.STATE_ENTROPY)
        return self.cone_cost(setup.in_state(None), "Z", realizations)

    def _course(self, setup: Setup, system: System, string: PauliString, tolerance: float) -> Course:
        return Course(system, string, self.bond, tolerance, None if setup.at is None else setup.times)

    def _any(self, setup: Setup, rows: int, first: int = 0) -> None:
        if not rows:
            raise InputError(
                f"By the first time, t = {setup.times[first]:g}, the operator is too entangled for a bond of "
                f"{self.bond} and a tolerance of {self.tolerance:g}. Choose earlier times, or a larger bond."
            )

    def cone(self, setup: Setup, system: System, observable: str, rows: np.ndarray | None = None) -> Work[Realization]:
        string = PauliString.parse(observable, system.n)
        course = self._course(setup, system, string, self.tolerance)
        result = partial(realization_of, course, string.support)
        found = yield from trusted(course, np.arange(len(course.times)), self.tolerance, False, result)
        self._any(setup, len(found.times))
        return found

    def entropy(self, setup: Setup, system: System, observable: str | None, rows: np.ndarray) -> Work[np.ndarray]:
        string = PauliString.parse(observable, system.n)
        course = self._course(setup, system, string, self.tolerance / SPLIT_IN_ENTROPY)
        found = yield from trusted(course, rows, self.tolerance, True, partial(entropies_of, system.n))
        self._any(setup, len(found), rows[0])
        return found
