"""The long chain's regime over two parameters of a model. It has no probe, no observable and no wall."""

import dataclasses
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.grid import NOT_COMPUTED, Cell, GivenAxis, Grid, checked_axes, gathered_notes, places
from otocdash.analysis.doping.butterfly import front_ends, front_of, regime_of
from otocdash.analysis.doping.sampling import sampled_setup
from otocdash.analysis.transport.regime import Finding, find_regime
from otocdash.analysis.transport.transport import (
    HORIZON,
    REALIZATIONS,
    checked_count,
    interleaved,
    long_ensemble,
    quantities,
)
from otocdash.engines.choice import has_mean
from otocdash.results.archive import OPTIONAL
from otocdash.results.base import Result
from otocdash.results.writing import Table
from otocdash.systems.model import Model
from otocdash.systems.notes import tell
from otocdash.work.pool import finish_all
from otocdash.work.progress import progress
from otocdash.work.slices import Work

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

COLOURS = ("regime", "diffusion", "length", "velocity")
OF_THE_FRONT = "The velocity is the butterfly velocity of an operator's front, and a realization is one sample."
_NUMBERS = tuple(quantities(Finding("", 0, 0, "")))


@dataclass(frozen=True, eq=False, repr=False)
class TransportDiagram(Result):
    """`transport` on a grid. Each array has shape (len(y), len(x)); `t_max` is 0 for a tile not yet computed."""

    x_name: str
    x: np.ndarray
    y_name: str
    y: np.ndarray
    regime: np.ndarray
    velocity: np.ndarray
    velocity_error: np.ndarray
    diffusion: np.ndarray
    diffusion_error: np.ndarray
    length: np.ndarray
    length_error: np.ndarray
    t_max: np.ndarray
    realizations: np.ndarray
    parameters: dict[str, Any]
    alpha: np.ndarray = dataclasses.field(default_factory=lambda: np.empty(0), metadata=OPTIONAL)
    alpha_error: np.ndarray = dataclasses.field(default_factory=lambda: np.empty(0), metadata=OPTIONAL)

    def __post_init__(self) -> None:
        for name in ("alpha", "alpha_error"):  # an older file has none
            if not getattr(self, name).size:
                object.__setattr__(self, name, np.full(self.regime.shape, np.nan))

    def plot(self, *, colour: str = "regime", size: str = "screen") -> "Figure":
        """The tiles as a Plotly heatmap of "regime", "diffusion", "length" or "velocity"."""
        return self._figure(size, colour)

    def table(self) -> Table:
        """One row for each tile."""
        return places(
            self, {name: getattr(self, name).ravel() for name in ("regime", *_NUMBERS, "t_max", "realizations")}
        )

    def __repr__(self) -> str:
        return f"TransportDiagram({len(self.x)} values of {self.x_name} × {len(self.y)} of {self.y_name})"


@dataclass(frozen=True)
class TransportSweep(Grid):
    """A checked request for such a diagram."""

    def ensemble(self, cell: Cell, shortened: float = 1) -> Ensemble:
        model = self.model_at(cell)
        return long_ensemble(model, max(model.step_time, self.t_max / shortened), self.seed)

    def call(self, cell: Cell, realizations: int, shortened: float = 1) -> tuple[Any, ...]:
        """The function that computes a tile, and its arguments."""
        return tile_finding, self.ensemble(cell, shortened), realizations

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return gathered_notes(self.ensemble(cell).notes for cell in self.cells())

    def diagram(self, tiles: Mapping[Cell, tuple[Finding, float, int]]) -> TransportDiagram:
        """Lay out the tiles that exist so far, each with its horizon and its number of realizations."""
        shape = len(self.y[1]), len(self.x[1])
        numbers: dict[str, Any] = {name: np.full(shape, np.nan) for name in _NUMBERS}
        regime, horizons, counts = np.full(shape, NOT_COMPUTED), np.zeros(shape), np.zeros(shape, dtype=np.int64)
        for cell, (finding, horizon, count) in tiles.items():
            regime[cell], horizons[cell], counts[cell] = finding.regime, horizon, count
            for name, value in quantities(finding).items():
                numbers[name][cell] = value
        axes = self.x[0], np.array(self.x[1]), self.y[0], np.array(self.y[1])
        return TransportDiagram(
            *axes, regime, **numbers, t_max=horizons, realizations=counts, parameters=self.describe(), notes=self.notes
        )


@dataclass(frozen=True)
class FrontSweep(TransportSweep):
    """Doped circuits have no single fermion, so a tile follows an operator's front. Realizations are its samples."""

    def ensemble(self, cell: Cell, shortened: float = 1) -> Ensemble:
        return sampled_setup(self.model_at(cell), max(1, self.t_max / shortened), self.seed)

    def call(self, cell: Cell, realizations: int, shortened: float = 1) -> tuple[Any, ...]:
        return _front_finding, self.ensemble(cell, shortened), realizations

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return (OF_THE_FRONT,)


def _front_finding(ensemble: Ensemble, samples: int) -> Work[Finding]:
    front = front_of(ensemble, (yield from front_ends(ensemble, range(samples))))
    return Finding(regime_of(front), front.velocity, front.velocity_error, front.reason)


def is_of_the_front(diagram: TransportDiagram) -> bool:
    return OF_THE_FRONT in diagram.notes


def plan_transport_sweep(
    model: Model,
    x: GivenAxis,
    y: GivenAxis,
    t_max: float,
    realizations: int,
    seed: int,
) -> TransportSweep:
    """Check the arguments of `transport_diagram`, before any work is done."""
    kind = FrontSweep if has_mean(model) else TransportSweep
    sweep = kind(*checked_axes(model, x, y), t_max, checked_count(realizations), seed)
    for cell in sweep.cells():
        if 0 in cell:
            long_ensemble(sweep.model_at(cell), t_max, seed)
            sweep.ensemble(cell)
    return dataclasses.replace(sweep, t_max=float(t_max))


def tile_finding(ensemble: Ensemble, realizations: int) -> Work[Finding]:
    return find_regime((yield from interleaved(ensemble, realizations)))


def transport_diagram(
    model: Model,
    x: GivenAxis,
    y: GivenAxis,
    t_max: float = HORIZON,
    realizations: int = REALIZATIONS,
    seed: int = 0,
    executor: Executor | None = None,
) -> TransportDiagram:
    """`transport(...)` at each point of a grid; `x` and `y` are (name, values), as in `phase_diagram`.

    For a `DopedBrickwork` it is `butterfly(...)`, with `realizations` samples, and `velocity` is v_B.
    """
    sweep = plan_transport_sweep(model, x, y, t_max, realizations, seed)
    cells = list(sweep.cells())
    tell(sweep.notes)
    calls = [sweep.call(cell, sweep.realizations) for cell in cells]
    with (
        progress("diagram", len(calls), "tiles") as reach,
        closing(finish_all(calls[0][0], [call[1:] for call in calls], executor, reach)) as done,
    ):
        return sweep.diagram({cells[i]: (finding, sweep.t_max, sweep.realizations) for i, finding in done})
