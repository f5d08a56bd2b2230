"""Diagrams over two parameters of a model: the exponent m, or the arrival time if the model may interact."""

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.interacting import may_interact, too_few_sites
from otocdash.analysis.cone.probes import AVERAGES, Probe, checked_probe, read_in_state
from otocdash.analysis.diagrams.arrival import LEVEL, FarEnd, far_ends
from otocdash.analysis.diagrams.grid import NOT_COMPUTED, Cell, Grid, checked_axes, gathered_notes, places
from otocdash.analysis.envelope.exponent import Curves, Window, checked_window, envelope_curves, fit_exponent
from otocdash.analysis.envelope.reach import measure_reach
from otocdash.analysis.envelope.verdict import UNCHECKED, UNDETERMINED, judge, phase_of
from otocdash.engines.choice import ENGINES, REFERENCE
from otocdash.errors import InputError, choice, integer
from otocdash.numerics.pauli import PauliString
from otocdash.results.archive import OPTIONAL
from otocdash.results.base import Result
from otocdash.results.writing import Table
from otocdash.systems.model import Model
from otocdash.systems.notes import tell
from otocdash.systems.setup import MAX_REALIZATIONS
from otocdash.systems.states import State, checked_state, state_facts
from otocdash.systems.timeline.times import chosen
from otocdash.work.pool import finish_all
from otocdash.work.progress import progress
from otocdash.work.slices import Work, holding

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_UNNAMED_TILES = 250_000  # in a file of format 1, whose words are made as it is read
Reading = tuple[Probe, str]  # a probe and an average


@dataclass(frozen=True, eq=False, repr=False)
class PhaseDiagram(Result):
    """Fits on a grid. Each array has shape (len(y), len(x)); `realizations` is 0 for a tile not yet computed.

    `phase` and `caveat` are those of `EnvelopeFit`. A model that may interact has no fits and no phases, but
    `arrival`: when C first passes 0.1 at the end farther from the observable, or NaN. For others that is empty.
    """

    x_name: str
    x: np.ndarray
    y_name: str
    y: np.ndarray
    m: np.ndarray
    m_error: np.ndarray
    m_width: np.ndarray
    cut_by_wall: np.ndarray
    realizations: np.ndarray
    observable: str
    parameters: dict[str, Any]
    phase: np.ndarray = dataclasses.field(default_factory=lambda: np.empty(0))
    caveat: np.ndarray = dataclasses.field(default_factory=lambda: np.empty(0))
    arrival: np.ndarray = dataclasses.field(default_factory=lambda: np.empty(0), kw_only=True, metadata=OPTIONAL)

    def __post_init__(self) -> None:
        if not self.phase.size:
            named = [[phase_of(m) for m in row] for row in self.m]
            object.__setattr__(self, "phase", np.where(self.realizations > 0, named, NOT_COMPUTED))
        if not self.caveat.size:
            object.__setattr__(self, "caveat", np.where(self.realizations > 0, UNCHECKED, ""))

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in super()._arrays().items() if name != "arrival" or self.arrival.size}

    @classmethod
    def _from_arrays(cls, arrays: Mapping[str, np.ndarray], **others: Any) -> Self:
        unnamed = not all(name in arrays and arrays[name].size for name in ("phase", "caveat"))
        if arrays["realizations"].shape != arrays["m"].shape or (unnamed and arrays["m"].size > MAX_UNNAMED_TILES):
            raise ValueError("'m'")
        if "arrival" in arrays and arrays["arrival"].shape != arrays["m"].shape:
            raise ValueError("'arrival'")
        return super()._from_arrays(arrays, **others)

    def plot(self, *, size: str = "screen") -> "Figure":
        """The tiles as a Plotly heatmap."""
        return self._figure(size)

    def table(self) -> Table:
        """One row for each tile."""
        names = ["m", "m_error", "m_width", "phase", "cut_by_wall", "realizations", "caveat"]
        names += ["arrival"] * bool(self.arrival.size)
        return places(self, {name: getattr(self, name).ravel() for name in names})

    def __repr__(self) -> str:
        grid = f"{len(self.x)} values of {self.x_name} × {len(self.y)} of {self.y_name}"
        grid += "; arrival times, no phases" * bool(self.arrival.size)
        return f"PhaseDiagram({self.observable}, {grid}{f'; phases {UNCHECKED}' * (UNCHECKED in self.caveat)})"


@dataclass(frozen=True)
class Sweep(Grid):
    """A checked request for a phase diagram. Equal sweeps give equal diagrams."""

    observable: str
    reading: Reading
    window: Window | None
    state: State | None = None
    at: tuple[float, ...] | None = None

    def point(self, cell: Cell) -> tuple[Ensemble, str]:
        """The dynamics and the observable of one tile."""
        model = self.model_at(cell)
        ensemble = Ensemble(model, self.t_max, self.seed, state=self.state, at=self.at)
        return ensemble, str(PauliString.parse(self.observable, model.n))

    def call(self, cell: Cell, realizations: int, readings: Sequence[Reading]) -> tuple[Any, ...]:
        """The function that measures a tile for each reading, and its arguments."""
        return tile_curves, *self.point(cell), realizations, readings

    def describe(self) -> dict[str, Any]:
        probe, average = self.reading
        reading = {"probe": probe if isinstance(probe, str) else list(probe), "average": average}
        return super().describe() | reading | {"window": self.window and list(self.window)} | state_facts(self.state)

    @cached_property
    def _notes(self) -> dict[Cell, tuple[str, ...]]:
        """Filled as tiles arrive, since a formula's step is put on trial for each."""
        return {}

    def _notes_of(self, tiles: Mapping[Cell, Any]) -> tuple[str, ...]:
        self._notes.update({cell: self.point(cell)[0].notes for cell in tiles.keys() - self._notes.keys()})
        return gathered_notes(self._notes[cell] for cell in sorted(tiles))

    def fit(self, measured: Sequence[Any]) -> Any:
        """A tile, from what was measured for one reading."""
        curves = Curves._make(measured)
        exponent = fit_exponent(curves, self.window)
        return exponent, judge(curves, exponent)

    def diagram(self, tiles: Mapping[Cell, tuple[Any, int]]) -> PhaseDiagram:
        """Lay out the tiles that exist so far, each a fit and its number of realizations."""
        shape = len(self.y[1]), len(self.x[1])
        m, error, width = np.full((3, *shape), np.nan)
        cut, counts = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=np.int64)
        phase, caveat = np.full(shape, NOT_COMPUTED, dtype=object), np.full(shape, "", dtype=object)
        for cell, ((fit, verdict), count) in tiles.items():
            phase[cell], caveat[cell] = verdict.phase, str(verdict.caveat)
            m[cell], error[cell], width[cell] = fit.m, fit.m_error, fit.m_width
            cut[cell], counts[cell] = fit.cut_by_wall, count
        x, y = np.array(self.x[1]), np.array(self.y[1])
        numbers, words = (m, error, width, cut, counts), (phase.astype(str), caveat.astype(str))
        notes = self._notes_of(tiles)
        return PhaseDiagram(self.x[0], x, self.y[0], y, *numbers, self.observable, self.describe(), *words, notes=notes)


@dataclass(frozen=True)
class ArrivalSweep(Sweep):
    """Of a model that may interact. Its tiles that are free name no phase either, as they are just as short."""

    def call(self, cell: Cell, realizations: int, readings: Sequence[Reading]) -> tuple[Any, ...]:
        return tile_arrivals, *super().call(cell, realizations, readings)[1:]

    def describe(self) -> dict[str, Any]:
        times = {"t_max": self.at[-1]} if self.at else {}
        return super().describe() | times | {"level": LEVEL}

    def fit(self, measured: Sequence[Any]) -> FarEnd:
        return FarEnd._make(measured)

    def diagram(self, tiles: Mapping[Cell, tuple[Any, int]]) -> PhaseDiagram:
        blank = super().diagram({})
        arrival, phase, caveat = blank.m.copy(), blank.phase.astype(object), blank.caveat.astype(object)
        for cell, (found, count) in tiles.items():
            arrival[cell], blank.realizations[cell] = found.time, count
            phase[cell], caveat[cell] = UNDETERMINED, too_few_sites(self.model_at(cell).n)
        words: dict[str, Any] = {"phase": phase.astype(str), "caveat": caveat.astype(str)}
        return dataclasses.replace(blank, arrival=arrival, notes=self._notes_of(tiles), **words)


class NeedsWholeCone(InputError):
    """A cone that ends early could not say when the far end is reached, nor that it is not."""


def _refuse_unfinished(ensemble: Ensemble) -> None:
    if ensemble.engine.stops:
        reason = ENGINES[REFERENCE]().refusal(ensemble)
        raise NeedsWholeCone(
            f"A tile needs the whole cone, which with interactions only the exact method gives. {reason}"
        )


def plan_sweep(
    model: Model,
    observable: str,
    x: tuple[str, Sequence[float] | np.ndarray],
    y: tuple[str, Sequence[float] | np.ndarray],
    t_max: float,
    realizations: int,
    seed: int,
    probe: str | Sequence[float],
    average: str,
    window: Sequence[float] | None,
    state: State | None = None,
    at: tuple[float, ...] | None = None,
) -> Sweep:
    """Check the arguments of `phase_diagram`, before any work is done."""
    count = integer("realizations", realizations, 1, MAX_REALIZATIONS)
    reading = checked_probe(probe), choice("average", average, AVERAGES)
    sweep = Sweep(*checked_axes(model, x, y), t_max, count, seed, observable, reading, None, state, at)
    corners = [sweep.point((row, column))[0] for row in (0, -1) for column in (0, -1)]
    for corner in corners:
        _refuse_unfinished(corner)
    if any(map(may_interact, corners)):
        for corner in corners:
            corner.engine.require(corner)
        sweep, window = ArrivalSweep(*(getattr(sweep, field.name) for field in dataclasses.fields(sweep))), None
    elif at:
        raise InputError("times is for a model that may interact. This one's tiles are fits, so give t_max instead.")
    edges = [cell for cell in sweep.cells() if 0 in cell]
    horizon = min(sweep.point(cell)[0].t_max for cell in edges)
    if state := sweep.point((0, 0))[0].state:
        read_in_state(np.zeros(3), reading[0])
    return dataclasses.replace(sweep, window=checked_window(window, horizon), state=state)


def _tile_cone(ensemble: Ensemble, observable: str, realizations: int) -> Work[LightCone]:
    _refuse_unfinished(ensemble)
    total, distinct = ensemble.counts(realizations)
    found, held = {}, 0
    for index in range(distinct):
        found[index] = yield from holding(ensemble.trace(observable, index), held)
        held += found[index].nbytes
    return ensemble.cone(observable, found, total)


def tile_arrivals(
    ensemble: Ensemble, observable: str, realizations: int, readings: Sequence[Reading]
) -> Work[list[FarEnd]]:
    return far_ends((yield from _tile_cone(ensemble, observable, realizations)), readings)


def tile_curves(
    ensemble: Ensemble, observable: str, realizations: int, readings: Sequence[Reading]
) -> Work[list[Curves]]:
    """One tile's curves for each reading. Only these leave the worker, never the light cone."""
    cone = yield from _tile_cone(ensemble, observable, realizations)
    curves, reach = [], measure_reach(cone)
    for probe, average in readings:
        curves.append(envelope_curves(cone, probe, average, reach))
        yield None
    return curves


def phase_diagram(
    model: Model,
    observable: str,
    x: tuple[str, Sequence[float] | np.ndarray],
    y: tuple[str, Sequence[float] | np.ndarray],
    t_max: float = 50,
    realizations: int = 10,
    seed: int = 0,
    executor: Executor | None = None,
    *,
    probe: str | Sequence[float] = "X",
    average: str = "geometric",
    window: Sequence[float] | None = None,
    state: State | str | ArrayLike | None = None,
    times: ArrayLike | None = None,
) -> PhaseDiagram:
    """`fit_envelope(light_cone(...))` at each point of a grid; `.m` has shape (len(y values), len(x values)).

    A model that may interact gets no fits, and `.arrival` holds `cone.arrival()` at the chain's far end.

    Args:
        x, y: (name, values) for two parameters of the model. If one is n, a bare letter as
            observable follows the middle of the chain.
        executor: any `concurrent.futures.Executor`. With none, threads use every core.
        state, times: as in `light_cone`. Only a model that may interact takes `times`.
    """
    start = checked_state(state, checked_axes(model, x, y)[0].n)
    sweep = plan_sweep(model, observable, x, y, t_max, realizations, seed, probe, average, window, start, chosen(times))
    cells = list(sweep.cells())
    calls = [sweep.call(cell, sweep.realizations, [sweep.reading]) for cell in cells]
    with (
        progress("diagram", len(calls), "tiles") as reach,
        closing(finish_all(calls[0][0], [call[1:] for call in calls], executor, reach)) as done,
    ):
        diagram = sweep.diagram({cells[i]: (sweep.fit(curves[0]), sweep.realizations) for i, curves in done})
    tell(diagram.notes)
    return diagram
