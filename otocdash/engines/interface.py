"""What an engine is: what it can do and why not, what that costs, what names its numerics, and the work itself."""

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from otocdash.engines.realization import Realization
from otocdash.errors import InputError
from otocdash.numerics.compiled import source_digest
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import System
from otocdash.systems.setup import Setup
from otocdash.systems.states import State
from otocdash.work.slices import Work

NOTED_BLUR = 1e-5  # a smaller one shows in no picture, and is left to the cone's `error`
FLOPS = 1e11  # more than the kernels reach on one core


class Cost(NamedTuple):
    """The least that some work can cost. What it really uses is metered as it runs."""

    seconds: float  # on one core
    bytes: float


class Ability(Enum):
    CONE = auto()
    CONE_IN_STATE = auto()
    STATE_ENTROPY = auto()
    OPERATOR_ENTROPY = auto()
    CORRELATORS = auto()  # four-point functions and expectation values
    PHASE = auto()  # its cones bear the envelope's verdict, which counts fermions
    TRANSPORT = auto()  # there is one fermion to follow on a long chain
    TRUNCATION = auto()  # Theorem 2
    SAMPLES = auto()  # of Pauli strings, for the mean over all of a model's circuits


NO_FERMION = {
    Ability.TRANSPORT: "The long chain follows one free fermion, and in an interacting chain there is none. "
    "Use the light cone and its arrival times.",
    Ability.TRUNCATION: "Theorem 2's truncation needs free fermions, and this chain interacts. "
    "expectation() with no window gives the exact value.",
}


class Sofar(NamedTuple):
    """What a pause may yield, where a result grows row by row."""

    rows: int
    result: Callable[[], Any]


def rounding_notes(blur: float, time: float) -> tuple[str, ...]:
    """`blur` is the angle by which rounding may have turned a phase by this time."""
    effect = f"may be off by up to {2 * blur:.0e}" if blur < 0.05 else "may have no correct digit"
    note = f"Rounding shifts the phases in proportion to the time, so values at t = {time:g} {effect}."
    return (re.sub(r"(?<=\d)e\+?(-?)0?", r"e\1", note),) * bool(blur >= NOTED_BLUR)


@cache
def _digest(kind: type) -> str:
    return source_digest(Path(inspect.getfile(kind)).parent)


@dataclass(frozen=True)
class Engine(ABC):
    """A subclass has a folder of its own, and its fields are its options. It writes the methods of its abilities.

    With `rows`, only those of the times need be filled.
    """

    method: ClassVar[str]
    cannot: ClassVar[Mapping[Ability, str]] = {}  # whatever the system, with the reason
    averages: ClassVar[bool] = False  # whether its cones are already an arithmetic mean
    stops: ClassVar[bool] = False  # whether its results end where their error would pass a tolerance

    @classmethod
    def of(cls, setup: Setup) -> Self:
        """With the setup's values for its options."""
        return cls()

    @property
    def facts(self) -> dict[str, Any]:
        """The options that a result records."""
        return {}

    @property
    def identity(self) -> str:
        """For the cache: it changes with the options and with the source."""
        return f"{self!r} {_digest(type(self))}"

    def refusal(self, setup: Setup, ability: Ability = Ability.CONE) -> str:
        """Why it cannot do that for this setup, and what to change; empty if it can."""
        return self.cannot.get(ability, "")

    def require(self, setup: Setup, ability: Ability = Ability.CONE) -> None:
        if reason := self.refusal(setup, ability):
            raise InputError(reason)

    def notes(self, setup: Setup) -> tuple[str, ...]:
        """What every result for this setup should say of its accuracy."""
        return ()

    def ending(self, setup: Setup, rows: int) -> str:
        """The note on a result that has only the first `rows` of its times."""
        return f"The result ends at t = {setup.times[rows - 1]:g}."

    @abstractmethod
    def cone_cost(self, setup: Setup, observable: str, realizations: int) -> Cost: ...

    @abstractmethod
    def cone(self, setup: Setup, system: System, observable: str, rows: np.ndarray | None = None) -> Work[Realization]:
        """For one of the setup's systems. Each pause may yield the bytes that are held."""

    def sketch(self, setup: Setup, observable: str) -> Realization | None:
        """The first realization without its tails, where that can be had at once and with nothing compiled."""
        return None

    def entropy_cost(self, setup: Setup, observable: str | None, realizations: int) -> Cost:
        raise NotImplementedError

    def entropy(self, setup: Setup, system: System, observable: str | None, rows: np.ndarray) -> Work[np.ndarray]:
        """(rows, n − 1): of the observable, or with None of the setup's state. It may end early, as a cone may."""
        raise NotImplementedError

    def counts(self, setup: Setup, observable: str, sites: range, samples: range) -> Work[np.ndarray]:
        """(steps, sites, 3): how many of these samples anticommute with X, Y and Z after each step."""
        raise NotImplementedError

    def fronts(self, setup: Setup, times: np.ndarray, samples: range) -> Work[np.ndarray]:
        """(times, 2, samples): how far each has got to the left and to the right, with no walls."""
        raise NotImplementedError

    def may_be_a_pair(self, setup: Setup) -> bool:
        """Whether the ground state may be one of a degenerate pair, as far as a glance can tell."""
        return True

    def four_point(self, system: System, probe: PauliString, observable: str, state: State | None) -> np.ndarray:
        raise NotImplementedError

    def otoc(self, system: System, probe: PauliString, observable: str, state: State | None) -> np.ndarray | None:
        """C for any probe; None where the light cone gives it better."""
        if len(probe.factors) == 1:  # a cone keeps the tails' relative accuracy
            return None
        return np.clip((1 - self.four_point(system, probe, observable, state).real) / 2, 0, 1)

    def expectation(self, system: System, observable: str, state: State) -> np.ndarray:
        raise NotImplementedError
