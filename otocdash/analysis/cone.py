"""The light cone: the matrix M_s at every site and time, for each realization."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.covariance import NO_HAMILTONIAN
from otocdash.analysis.following import turns_of
from otocdash.analysis.notes import system_notes, tell
from otocdash.analysis.probes import (
    AVERAGES,
    NO_MATRIX,
    Probe,
    checked_probe,
    full_matrix,
    mean_from_sum,
    probe_name,
    read,
    read_in_state,
    summand,
)
from otocdash.analysis.survey import RADIUS, checked_survey, survey
from otocdash.analysis.tracing import Realization, trace
from otocdash.errors import InputError, choice, integer
from otocdash.fermions.pauli import AXES, PauliString
from otocdash.results.base import Result
from otocdash.results.provenance import Facts
from otocdash.results.writing import Table
from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.model import MAX_SEED, MAX_STEPS, HamiltonianModel, Model, System, as_system
from otocdash.systems.quenches import model_before, preparing
from otocdash.systems.states import Product, State, Thermal, checked_state, state_facts
from otocdash.systems.stretches import PIECE, comes_in_pieces, within_reach
from otocdash.work.memory import check_memory, usable_memory
from otocdash.work.pool import finish_all
from otocdash.work.progress import Reach, progress
from otocdash.work.slices import Work, finish, holding

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_REALIZATIONS = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class LightCone(Result):
    """The OTOC of one observable with every single-site probe: C(n·σ_s, B, t) = n·M_s(t)·n.

    In a state it holds C for the probes X, Y and Z only.
    """

    n: int
    observable: str
    times: np.ndarray
    parameters: dict[str, Any]
    _realizations: tuple[Realization, ...]

    @property
    def sites(self) -> np.ndarray:
        return np.arange(1, self.n + 1)

    @property
    def realizations(self) -> int:
        return len(self._realizations)

    @property
    def in_state(self) -> bool:
        """Whether C is taken in the state `parameters["state"]`, and not at infinite temperature."""
        return self._realizations[0].in_state.size > 0

    @cached_property
    def reached(self) -> tuple[int, int]:
        """The first and last site where any realization has a non-zero entry."""
        ends = [(run.first, run.first + run.components.shape[1] - 1) for run in self._realizations]
        return min(first for first, _ in ends), max(last for _, last in ends)

    def matrix(self, realization: int = 0) -> np.ndarray:
        """M_s of one realization, of shape (times, sites, 3, 3), with axes in the order X, Y, Z."""
        if self.in_state:
            raise InputError(NO_MATRIX)
        first, components, axes, *_ = self._realizations[integer("realization", realization, 0, self.realizations - 1)]
        matrix = np.zeros((len(self.times), self.n, 3, 3))
        matrix[:, first - 1 : first - 1 + components.shape[1]] = full_matrix(components, axes)
        return matrix

    def otoc(self, probe: str | Sequence[float] = "X", average: str = "geometric") -> np.ndarray:
        """C, of shape (times, sites).

        Args:
            probe: "X", "Y", "Z", a Bloch axis (x, y, z), "mean" over the axes, or "max", the
                largest eigenvalue of M_s.
            average: "geometric" or "arithmetic", over the realizations.
        """
        first, last = self.reached
        result = np.zeros((len(self.times), self.n))
        result[:, first - 1 : last] = reached_otoc(self, checked_probe(probe), choice("average", average, AVERAGES))
        return result

    def plot(
        self,
        *,
        probe: str | Sequence[float] = "X",
        average: str = "geometric",
        scale: str = "linear",
        size: str = "screen",
    ) -> "Figure":
        """√C as a Plotly heatmap, on a "linear" or "log" colour scale. `probe` and `average` are as in `otoc`."""
        return self._figure(
            size, checked_probe(probe), choice("average", average, AVERAGES), scale, probe=probe, average=average
        )

    def _facts(self, **reading: Any) -> Facts:
        probe, average = probe_name(checked_probe(reading.get("probe", "X"))), reading.get("average", "geometric")
        return super()._facts() | {"realizations": self.realizations, "probe": probe, "average": average}

    def table(self, probe: str | Sequence[float] = "X", average: str = "geometric") -> Table:
        """One row for each time and site, with C as `otoc`."""
        place = {"time": np.repeat(self.times, self.n), "site": np.tile(self.sites, len(self.times))}
        reading = {"probe": probe_name(checked_probe(probe)), "average": choice("average", average, AVERAGES)}
        return place | {"otoc": self.otoc(probe, average).ravel(), "observable": self.observable} | reading

    def _arrays(self) -> dict[str, Any]:
        (first, last), runs = self.reached, self._realizations
        runs = runs[:1] if all(run is runs[0] for run in runs) else runs

        def stacked(name: str) -> np.ndarray:
            blocks = np.zeros((len(runs), len(self.times), last - first + 1, getattr(runs[0], name).shape[2]))
            for block, run in zip(blocks, runs, strict=True):
                block[:, run.first - first :][:, : run.components.shape[1]] = getattr(run, name)
            return blocks

        own = {"components": stacked("components"), "first_site": first, "axes": runs[0].axes}
        own |= {"realizations": self.realizations} | ({"in_state": stacked("in_state")} if self.in_state else {})
        return super()._arrays() | own | ({"survey": runs[0].survey} if runs[0].survey.size else {})

    @classmethod
    def _from_arrays(cls, arrays: Mapping[str, np.ndarray], **others: Any) -> Self:
        components, first = arrays["components"], int(arrays["first_site"])
        count, times, sites, parts = components.shape
        if (
            times != len(arrays["times"])
            or parts not in (4, 6)
            or not count
            or not 0 <= first - 1 <= arrays["n"] - sites
        ):
            raise ValueError("'components'")
        if not count <= int(arrays["realizations"]) <= MAX_REALIZATIONS:
            raise ValueError("'realizations'")
        in_state = arrays["in_state"] if "in_state" in arrays else np.empty((count, 0))
        if in_state.shape not in ((count, 0), (count, times, sites, 3)):
            raise ValueError("'in_state'")
        axes, found = str(arrays["axes"]), checked_survey(arrays.get("survey", np.empty(0)), int(arrays["n"]))
        runs = tuple(Realization(first, part, axes, own, found) for part, own in zip(components, in_state, strict=True))
        return super()._from_arrays(arrays, _realizations=runs * (int(arrays["realizations"]) // count))

    def __repr__(self) -> str:
        what = self.observable + (f", {self.parameters.get('state')}" if self.in_state else "")
        return f"LightCone({what}, n={self.n}, t_max={self.times[-1]:g}, realizations={self.realizations})"


def reached_values(cone: LightCone, index: int, probe: Probe) -> np.ndarray:
    """One realization's C on the sites `cone.reached`."""
    first, components, axes, in_state, _ = cone._realizations[index]
    before, after = first - cone.reached[0], cone.reached[1] - (first + components.shape[1] - 1)
    values = read_in_state(in_state, probe) if cone.in_state else read(components, probe, axes)
    return np.pad(values, ((0, 0), (before, after))) if before or after else values


def reached_otoc(cone: LightCone, probe: Probe, average: str) -> np.ndarray:
    """The averaged C on the sites `cone.reached`."""
    if cone.realizations == 1:
        return reached_values(cone, 0, probe)
    total = sum(summand(reached_values(cone, index, probe), average) for index in range(cone.realizations))
    return mean_from_sum(np.asarray(total), cone.realizations, average)


def of_the_operator(cone: LightCone) -> LightCone:
    """The same cone at infinite temperature, which tells where B(t) itself has got to."""
    if not cone.in_state:
        return cone
    return dataclasses.replace(
        cone, _realizations=tuple(run._replace(in_state=np.empty(0)) for run in cone._realizations)
    )


def pauli_weights(cone: LightCone) -> np.ndarray:
    """The share of B(t) whose strings have X, Y or Z on each site of `cone.reached`; shape (times, sites, 3).

    A probe's C is the share of the two other letters. The mean is arithmetic, so that shares still add up.
    """
    cone = of_the_operator(cone)
    others = np.stack([reached_otoc(cone, axis, "arithmetic") for axis in AXES], axis=-1)
    return np.clip(others.sum(axis=-1, keepdims=True) / 2 - others, 0, 1)


def mean_matrix(cone: LightCone, step: int, site: int) -> np.ndarray:
    """M_s at one point, averaged arithmetically so that it is still a quadratic form."""
    if cone.in_state:
        raise InputError(NO_MATRIX)
    total = np.zeros((3, 3))
    for first, components, axes, *_ in cone._realizations:
        if 0 <= site - first < components.shape[1]:
            total += full_matrix(components[step, site - first], axes)
    return total / cone.realizations


def nearest_step(times: np.ndarray, time: float | None) -> int:
    """None stands for the last."""
    return len(times) - 1 if time is None else int(np.abs(times - time).argmin())


def _as_read(system: System) -> Facts:
    """What the rows and sites of a circuit from a file stand for."""
    if not isinstance(system, Circuit) or not system.qubit_names:
        return {}
    return {"rows": system.time, "rows_are_states": system.rows_are_states, "qubits": list(system.qubit_names)}


@dataclass(frozen=True)
class Ensemble:
    """A model with its horizon and seed, or one fixed system: everything that decides the dynamics; and a state."""

    source: Model | System
    t_max: float = 50
    seed: int = 0
    most_steps: int = dataclasses.field(default=MAX_STEPS, repr=False)
    state: State | None = dataclasses.field(default=None, kw_only=True)  # None is infinite temperature
    endless: bool = dataclasses.field(default=False, kw_only=True, repr=False)  # a model's chain has no walls

    def __post_init__(self) -> None:
        if isinstance(self.source, Model):
            object.__setattr__(self, "t_max", self.steps * self.source.step_time)
            object.__setattr__(self, "seed", integer("seed", self.seed, 0, MAX_SEED))
        elif not isinstance(self.source, Drive | Circuit):
            raise InputError(f"The system must be a model, a Drive or a Circuit; got {type(self.source).__name__}.")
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

    def in_state(self, state: State | None) -> "Ensemble":
        return dataclasses.replace(self, state=state)

    @property
    def steps(self) -> int:
        return self.source.steps(self.t_max, self.most_steps) if isinstance(self.source, Model) else self.source.steps

    @property
    def times(self) -> np.ndarray:
        if isinstance(self.source, Model):
            return self.source.step_time * np.arange(self.steps + 1)
        return self.source.times

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the model or system has to say of how it was taken. Every result of this ensemble carries them."""
        source = self.source
        if not isinstance(source, Model):
            return system_notes(source, self.state)
        thermal = source._thermal_notes if isinstance(self.state, Thermal) else ()
        return (*source._notes(self.steps, self.endless), *thermal)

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
        if not comes_in_pieces(model) or model.n * steps <= PIECE:
            return self._at_once(index)
        support = PauliString.parse(observable, model.n).support if observable else (1, model.n)
        drive = yield from within_reach(model, steps, self.seed, index, support, RADIUS)
        if isinstance(self.state, Thermal):
            drive._prepared = yield from holding(preparing(model, self.state, self.seed, index), drive.dynamics.nbytes)
        if not observable:
            drive.notes, drive._thermal_notes = model._notes(steps), model._thermal_notes
        return drive

    def _at_once(self, index: int) -> System:
        source = self.source
        if isinstance(source, Model) and 1000 * source.n * self.steps > usable_memory():
            sample = source.realize(2 * source.step_time, self.seed, index)
            check_memory("The dynamics alone", sample.dynamics.nbytes * (self.steps // 2))
        return source.realize(self.t_max, self.seed, index) if isinstance(source, Model) else as_system(source)

    def describe(self) -> dict[str, Any]:
        """The parameters that a saved result records."""
        kind, state = {"system": type(self.source).__name__}, state_facts(self.state)
        if isinstance(self.source, Model):
            return kind | self.source._settings() | {"t_max": self.t_max, "seed": self.seed} | state
        opened = {"parity_axis": self.source.axes[2]} if 0 in turns_of(self.source) else {}
        return kind | {"n": self.source.n, "steps": self.source.steps} | opened | _as_read(self.source) | state

    def trace(self, observable: str, index: int, rows: np.ndarray | None = None) -> Work[Realization]:
        system = yield from self.drawing(index, observable)
        found = yield from trace(system, observable, self.state, rows)
        # A model of circuits may renew its gates so rarely that one realization does not show it.
        if index or (isinstance(system, Circuit) and isinstance(self.source, Model)):
            return found
        return found._replace(survey=survey(system, PauliString.parse(observable, system.n).support))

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
        realizations = tuple(found[index % distinct] for index in range(count))
        return LightCone(self.source.n, observable, self.times, self.describe(), realizations, notes=self.notes)


def light_cone(
    system: Model | System,
    observable: str,
    t_max: float = 50,
    realizations: int = 10,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    state: State | str | ArrayLike | None = None,
) -> LightCone:
    """M_s at every site and time for `observable`, a Pauli string such as "X50" or "Z3 Z4".

    Realization i of a model is `model.realize(t_max, seed, i)`. A Drive or Circuit is run whole, once,
    and `t_max`, `realizations` and `seed` do not apply to it. With no executor, threads use every core.
    `state` is a `Thermal`, or a product state as `expectation` takes it. With none, the temperature is infinite.
    """
    ensemble = Ensemble(system, t_max, seed)
    ensemble = ensemble.in_state(checked_state(state, system.n))
    name = str(PauliString.parse(observable, system.n))
    total, distinct = ensemble.counts(realizations)
    tell(ensemble.notes)
    with progress(f"light cone of {name}", distinct, "realizations") as reach:
        found = dict(ensemble.traces(name, distinct, executor, reach))
    return ensemble.cone(name, found, total)
