"""Random ensembles of drives or circuits."""

import copy
import dataclasses
import math
import uuid
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from otocdash.errors import InputError, integer, number
from otocdash.numerics.packet.packet import Chain
from otocdash.systems.circuit import Circuit
from otocdash.systems.draws.chains import EndlessHamiltonian
from otocdash.systems.draws.patches import Draw, Patch, Piece, WholeChain
from otocdash.systems.drive import Drive
from otocdash.systems.parameters import Parameter, parameter
from otocdash.systems.terms import free_axis, interaction_of, not_free, on_bonds, term_names

System = Drive | Circuit
MAX_SEED = 2**53
MAX_STEPS = 10**6
MODELS: dict[str, type["Model"]] = {}
_OWN = "own-"  # starts the key of a user's class that has none, or a built-in model's
_definitions = [uuid.uuid4().hex]


@dataclass(frozen=True)
class Model(ABC):
    """A frozen random ensemble. A subclass declares its numbers with `parameter`, and writes `build`."""

    key: ClassVar[str]  # its name in a link. A class that states one is always among the page's models
    title: ClassVar[str]
    _built_in: ClassVar[bool] = True

    n: int = parameter(100, "n", "Qubits", "The number of qubits in the chain.", (2, 10**6), (10, 400), whole=True)

    def __init_subclass__(cls) -> None:
        cls._built_in, stated = cls.__module__.startswith("otocdash."), "key" in vars(cls)
        if not cls._built_in:
            taken = {key: kind.__name__ for key, kind in MODELS.items() if kind and kind._built_in} | {
                "formula": "Formula"
            }
            if cls.__name__ in taken.values():
                raise InputError(f"Results name their model, and {cls.__name__} is built in. Rename your class.")
            cls.key = _OWN + cls.__name__ if not stated or cls.key in taken else cls.key
            cls.title = vars(cls).get("title", cls.__name__)
            for key in [key for key, kind in MODELS.items() if kind and kind.__name__ == cls.__name__]:
                stated = bool(MODELS.pop(key))  # it takes the place of its earlier definition
            if vars(cls).keys() & {"build", "_terms"}:  # what a built-in parent says of its dynamics no longer holds
                for name in ("formula", "is_random", "is_noiseless"):
                    if vars(next(kind for kind in cls.__mro__ if name in vars(kind))).get("_built_in"):
                        setattr(cls, name, vars(Model)[name])
                cls._without_interaction = vars(cls).get("_without_interaction", Model._without_interaction)  # type: ignore[method-assign]
            cls._typed = vars(cls).get("_typed", Model._typed)  # type: ignore[method-assign]
            cls.__new__ = vars(cls).get("__new__", staticmethod(_new_declared))  # type: ignore[method-assign]
            renew_definitions()
        if stated:
            MODELS[cls.key] = cls

    def __post_init__(self) -> None:
        for name, declared in self.parameters().items():
            object.__setattr__(self, name, declared.check(name, getattr(self, name)))

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        _declare(cls)
        found = {}
        for field in dataclasses.fields(cls):
            if (declared := field.metadata.get("parameter")) is None:
                raise InputError(
                    f"Each field of a model must be a parameter, and {cls.__name__}.{field.name} is not. "
                    f"Write {field.name}: float = od.parameter(...), or leave out its type to make it a constant."
                )
            found[field.name] = declared if declared.symbol else dataclasses.replace(declared, symbol=field.name)
        return found

    @property
    def diagram_axes(self) -> tuple[str, ...]:
        """The default (x, y) of its phase diagram; empty if it has none."""
        own = [name for name in self.parameters() if name not in ("n", "dt")]
        return (*own, "n")[:2] if own else ()

    @property
    def step_time(self) -> float:
        return float(getattr(self, "dt", 1.0))

    @property
    def is_random(self) -> bool:
        """False where all realizations are the same, so that one can stand for them all."""
        return True

    @property
    def is_noiseless(self) -> bool:
        """True where the dynamics is known to be constant or periodic in time, which rules out diffusion."""
        return False

    def steps(self, t_max: float, most: int = MAX_STEPS) -> int:
        """The number of whole steps that end by `t_max`."""
        longest = most * self.step_time
        return math.floor(number("t_max", t_max, self.step_time, longest) / self.step_time + 1e-9)

    def realize(self, t_max: float = 50, seed: int = 0, index: int = 0) -> System:
        """Draw realization `index`. A longer `t_max` extends it, and other parameters rescale the same draws."""
        seed, index = integer("seed", seed, 0, MAX_SEED), integer("index", index, 0, MAX_SEED)
        return self._drawn(self.steps(t_max), seed, index)

    def _drawn(self, steps: int, seed: int, index: int) -> System:
        system = self.build(steps, streams(seed, index))
        if isinstance(system, Drive):
            system = copy.copy(system)  # a user's `build` may hand out one drive many times
            system._origin = self, seed, index
        return system

    def _settings(self) -> dict[str, Any]:
        """What a result records of the model."""
        return dataclasses.asdict(self)

    def _notes(self, steps: int, endless: bool = False) -> tuple[str, ...]:
        """What was assumed, or has no effect, in a run of so many steps on n sites or on the endless chain."""
        return ()

    @property
    def _thermal_notes(self) -> tuple[str, ...]:
        """What is to be said of a thermal state of its first step."""
        return ()

    def _typed(self) -> "Model | None":
        """The same model as a Formula, if it can be written as one."""
        return None

    def _without_interaction(self) -> "Model | None":
        """The same chain with the same draws, and its interacting terms off; None if it is free, or cannot say."""
        return None

    @property
    def _is_endless(self) -> bool:
        """Whether `_endless` holds. It does not for a subclass that has replaced only `build`."""
        return "_endless" in vars(next(kind for kind in type(self).__mro__ if "build" in vars(kind)))

    def _endless(self, stream: Draw) -> Chain:
        """The dynamics on a chain with no ends, for a group of realizations."""
        raise NotImplementedError

    @abstractmethod
    def build(self, steps: int, stream: Draw) -> System:
        """Make one system. `stream(i)` is an independent generator; draw with time as the first axis."""

    def formula(self) -> list[str]:
        """Lines of LaTeX that define the dynamics, with the present values."""
        return [r"\text{Defined in Python}"]


def _declare(kind: type[Model]) -> None:
    """Make frozen dataclasses of those that were written without the decorator. Their parents come first."""
    if "__dataclass_fields__" not in vars(kind):
        for parent in kind.__bases__:
            if issubclass(parent, Model):
                _declare(parent)
        if kind.__dataclass_params__.init:  # type: ignore[attr-defined]  # a Formula makes its own fields
            dataclass(frozen=True)(kind)


def _new_declared(kind: type[Model], /, *arguments: Any, **values: Any) -> Model:
    _declare(kind)
    return object.__new__(kind)


def renew_definitions() -> None:
    """Disown all that was computed for users' classes, whose code may have changed."""
    _definitions[0] = uuid.uuid4().hex


def definition_of(source: object) -> str:
    """What a key needs beside a model's repr. For a user's class it is never the same in two processes."""
    return _definitions[0] if isinstance(source, Model) and not source._built_in else ""


@contextmanager
def listed(kind: type[Model]) -> Iterator[None]:
    """Have this very class among the models for a while."""
    before, MODELS[kind.key] = MODELS.get(kind.key), kind
    try:
        yield
    finally:
        if before is None:
            MODELS.pop(kind.key, None)
        elif MODELS.get(kind.key) is kind:
            MODELS[kind.key] = before


@dataclass(frozen=True)
class HamiltonianModel(Model):
    """A model whose terms are written once, for any sites and steps."""

    @abstractmethod
    def _terms(self, patch: Patch) -> Mapping[str, Any]:
        """z, xx and so on, with bond s after site s. The same object for xx and yy marks number conservation."""

    @property
    def _named_and_present(self) -> tuple[Collection[str], Collection[str]]:
        """Its terms, and those among them that are not plain 0."""
        terms = self._terms(Piece(self.step_time, self.n, streams(0), 0, 1, 1, 2))
        return terms.keys(), [name for name, term in terms.items() if np.ndim(term) or term]

    @cached_property
    def _parity_axis(self) -> str:
        """The axis about which every realization is free fermions; empty if they interact."""
        named, present = self._named_and_present
        return free_axis(present, named)

    @property
    def _interaction(self) -> str:
        return "" if self._parity_axis else interaction_of(self._named_and_present[1])

    def _roles(self, patch: Patch) -> Mapping[str, Any]:
        """The terms of a free model, by the parts that they play about its parity axis."""
        if not self._parity_axis:
            raise InputError(not_free(self._interaction))
        terms, roles = self._terms(patch), {name: role for role, name in term_names(self._parity_axis).items()}
        return {roles[name]: term for name, term in terms.items() if name in roles} or {"z": 0.0}

    def build(self, steps: int, stream: Draw) -> Drive:
        return self._drive_on(WholeChain(self.step_time, steps, self.n, stream))

    def _drive_on(self, patch: WholeChain) -> Drive:
        """The patch as a chain of its own."""
        terms, steps = {}, patch.times.size
        for name, term in (self._roles if self._parity_axis else self._terms)(patch).items():
            sites = patch.sites.size - on_bonds(name)
            terms[name] = np.broadcast_to(term[:, :sites, 0] if np.ndim(term) else term, (steps, sites))
        return Drive(self.step_time, parity_axis=self._parity_axis or "Z", notes=(), **terms)

    def _endless(self, stream: Draw) -> Chain:
        return EndlessHamiltonian(self._roles, self.step_time, (self.n + 1) // 2, stream)


def streams(seed: int, *place: int) -> Draw:
    return lambda *key: np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(*place, *key))))


def endless_chain(model: Model, seed: int, group: int) -> Chain:
    """For a model that `_is_endless`. The draws are independent of those of `realize`."""
    return model._endless(streams(seed, 0, 0, group))


def as_system(system: object) -> System:
    """`system` itself, provided that it is one definite drive or circuit."""
    if isinstance(system, Drive | Circuit):
        return system
    remedy = " Draw one with model.realize(t_max=..., seed=...)." if isinstance(system, Model) else ""
    raise InputError(f"The system must be a Drive or a Circuit; got {type(system).__name__}.{remedy}")
