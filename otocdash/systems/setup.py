"""What is asked of an engine: the dynamics, their horizon and seed, and the state."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from otocdash.errors import InputError, integer, number
from otocdash.numerics.pauli import PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.freedom import interaction_in
from otocdash.systems.model import MAX_SEED, MAX_STEPS, HamiltonianModel, Model, System, as_system
from otocdash.systems.notes import system_notes
from otocdash.systems.quenches import model_before, preparing
from otocdash.systems.states import Product, State, Thermal, state_facts
from otocdash.systems.stretches import PIECE, comes_in_pieces, within_reach
from otocdash.systems.timeline.periods import Period, one_period, period_of
from otocdash.systems.timeline.rows import turns_of
from otocdash.systems.timeline.times import CHOSEN, check_reachable, checked_times, spaced
from otocdash.work.memory import check_memory, usable_memory
from otocdash.work.slices import Work, finish, holding

MAX_REALIZATIONS = 10**6
NEIGHBOURHOOD = 64  # sites on each side of an observable that are always drawn
USUAL_HORIZON, NOTED_STEPS = 50.0, 200
BOND, TOLERANCE = 64, 0.01
BONDS, TOLERANCES = (2, 4096), (1e-12, 1.0)
NO_HAMILTONIAN = (
    "A thermal state is that of the Hamiltonian at the first step, and a circuit has no Hamiltonian. "
    "Choose a product state, or infinite temperature."
)


def _as_read(system: System) -> dict[str, Any]:
    """What the rows and sites of a circuit from a file stand for."""
    if not isinstance(system, Circuit) or not system.qubit_names:
        return {}
    return {"rows": system.time, "rows_are_states": system.rows_are_states, "qubits": list(system.qubit_names)}


@dataclass(frozen=True)
class Setup:
    """A model with its horizon and seed, or one fixed system: everything that decides the dynamics; and a state."""

    source: Model | System
    t_max: float = 50
    seed: int = 0
    most_steps: int = dataclasses.field(default=MAX_STEPS, repr=False)
    state: State | None = dataclasses.field(default=None, kw_only=True)  # None is infinite temperature
    endless: bool = dataclasses.field(default=False, kw_only=True, repr=False)  # a model's chain has no walls
    method: str | None = dataclasses.field(default=None, kw_only=True)  # forces an engine
    bond: int = dataclasses.field(default=BOND, kw_only=True, repr=False)  # these two are for an engine that truncates
    tolerance: float = dataclasses.field(default=TOLERANCE, kw_only=True, repr=False)
    # Chosen times in place of every step. A drawn system is then one period, which an engine repeats up to each.
    at: tuple[float, ...] | None = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "bond", integer("bond", self.bond, *BONDS))
        object.__setattr__(self, "tolerance", number("tolerance", self.tolerance, *TOLERANCES))
        if isinstance(self.source, Model):
            if self.at is None:
                object.__setattr__(self, "t_max", self.steps * self.source.step_time)
            object.__setattr__(self, "seed", integer("seed", self.seed, 0, MAX_SEED))
        elif not isinstance(self.source, Drive | Circuit):
            raise InputError(f"The system must be a model, a Drive or a Circuit; got {type(self.source).__name__}.")
        if self.at is not None:
            object.__setattr__(self, "at", checked_times(self.at))
            object.__setattr__(self, "t_max", self.at[-1])
            check_reachable(self.period, self.times)
        if isinstance(self.state, Product):
            self.state.bloch(self.source.n)
        elif self.state and not isinstance(self.source, HamiltonianModel | Drive) and self._is_circuit():
            raise InputError(NO_HAMILTONIAN)
        if isinstance(self.state, Thermal) and self.state.before:
            model_before(self.source, self.state.before)
        if isinstance(self.state, Thermal) and not self.state.beta:
            object.__setattr__(self, "state", None)

    def _is_circuit(self) -> bool:
        source = self.source
        return isinstance(source.realize(source.step_time) if isinstance(source, Model) else source, Circuit)

    def in_state(self, state: State | None) -> Self:
        return dataclasses.replace(self, state=state)

    def stepped(self) -> Self:
        """For what must take every step: without the chosen times, and then no further than the usual horizon."""
        if self.at is None:
            return self
        step = self.source.step_time if isinstance(self.source, Model) else 0
        return dataclasses.replace(self, at=None, t_max=max(step, min(self.t_max, USUAL_HORIZON)))

    @cached_property
    def period(self) -> Period:
        """What is drawn when there are chosen times."""
        return period_of(self.source, self.seed, self.t_max)

    @property
    def steps(self) -> int:
        """One fewer than there are times."""
        if self.at is not None:
            return len(self.at) - 1
        return self.source.steps(self.t_max, self.most_steps) if isinstance(self.source, Model) else self.source.steps

    @property
    def times(self) -> np.ndarray:
        if self.at is not None:
            return np.array(self.at)
        if isinstance(self.source, Model):
            return self.source.step_time * np.arange(self.steps + 1)
        return self.source.times

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the model or system has to say of how it was taken. Every result of this ensemble carries them."""
        source, chosen = self.source, self.at is not None
        assumed = (self.period.note,) if chosen and self.t_max > self.period.seen * (1 + 1e-12) else ()
        if not isinstance(source, Model):
            return (*system_notes(source, self.state), *assumed)
        steps = max(self.period.steps, int(min(NOTED_STEPS, self.t_max / source.step_time))) if chosen else self.steps
        thermal = source._thermal_notes if isinstance(self.state, Thermal) else ()
        return (*source._notes(steps, self.endless), *thermal, *assumed)

    @cached_property
    def interaction(self) -> str:
        """What interacts, as in "the term ZZ"; empty if the fermions are free in some frame."""
        return interaction_in(self.source, self.state, self.t_max, self.seed)

    @property
    def is_random(self) -> bool:
        """Whether realizations differ, which they may do only in how their state was prepared."""
        source, before = self.source, isinstance(self.state, Thermal) and self.state.before
        if not isinstance(source, Model):
            return False
        return source.is_random or bool(before and model_before(source, before).is_random)

    def counts(self, realizations: int) -> tuple[int, int]:
        """How many realizations the result has, and how many of them differ."""
        realizations = integer("realizations", realizations, 1, MAX_REALIZATIONS)
        if not isinstance(self.source, Model):
            return 1, 1
        return realizations, realizations if self.is_random else 1

    def system(self, index: int) -> System:
        """One realization on the whole chain. Work that can pause takes `drawing`."""
        return finish(self.drawing, index)

    def drawing(self, index: int, observable: str | None = None) -> Work[System]:
        """One realization. With an observable, a long chain has its terms only where that can reach."""
        model, steps = self.source, self.steps
        if self.at is not None:
            if isinstance(model, Model):
                check_memory("The dynamics alone", 24 * model.n * self.period.steps)
            return one_period(model, self.period, self.seed, index)
        if not comes_in_pieces(model) or self.interaction or model.n * steps <= PIECE:
            return self._at_once(index)
        support = PauliString.parse(observable, model.n).support if observable else (1, model.n)
        drive = yield from within_reach(model, steps, self.seed, index, support, NEIGHBOURHOOD)
        if isinstance(self.state, Thermal):
            drive._prepared = yield from holding(preparing(model, self.state, self.seed, index), drive.dynamics.nbytes)
        if not observable:
            drive.notes, drive._thermal_notes = model._notes(steps), model._thermal_notes
        return drive

    def _at_once(self, index: int) -> System:
        source = self.source
        if isinstance(source, Model) and 1000 * source.n * self.steps > usable_memory():
            sample = source.realize(2 * source.step_time, self.seed, index)
            each = 200 * source.n if sample.interaction else sample.dynamics.nbytes
            check_memory("The dynamics alone", each * (self.steps // 2))
        return source.realize(self.t_max, self.seed, index) if isinstance(source, Model) else as_system(source)

    def describe(self) -> dict[str, Any]:
        """The parameters that a saved result records."""
        kind, state = {"system": type(self.source).__name__}, state_facts(self.state)
        state = state if self.at is None else state | {CHOSEN: True}
        if isinstance(self.source, Model):
            return kind | self.source._settings() | {"t_max": self.t_max, "seed": self.seed} | state
        reach = {} if self.at is None else {"t_max": self.t_max}
        opened = {"parity_axis": self.source.axes[2]} if 0 in turns_of(self.source) else {}
        return kind | {"n": self.source.n, "steps": self.source.steps} | reach | opened | _as_read(self.source) | state


def log_times(setup: Setup, t_max: float, count: int) -> tuple[float, ...]:
    """0, and up to `count` − 1 times that the setup can reach, evenly spaced in log t up to `t_max`."""
    return (0.0, *spaced(setup.source, setup.seed, None, t_max, count - 1).tolist())
