"""Diagrams that fill in: coarse tiles first and roughly, then finer and better averaged."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any

from otocdash.analysis.cone.probes import AVERAGES, NAMED_PROBES, STATE_PROBES
from otocdash.analysis.diagrams.diagram import PhaseDiagram, Reading, Sweep
from otocdash.analysis.diagrams.grid import Cell, Grid
from otocdash.analysis.diagrams.transport_diagram import FrontSweep, TransportDiagram, TransportSweep
from otocdash.analysis.transport.regime import Finding
from otocdash.compute.cache import NUMERICS, Shelf
from otocdash.compute.cluster import Remote, remote_tile
from otocdash.compute.job import Job, Task
from otocdash.compute.limits import front_cost, sweep_cost, transport_cost
from otocdash.engines.interface import Cost
from otocdash.numerics.packet.walk import GROUP
from otocdash.systems.model import definition_of
from otocdash.work.slices import Work

log = logging.getLogger(__name__)
COMMON_READINGS: list[Reading] = [(probe, average) for probe in NAMED_PROBES for average in AVERAGES]


def coarse_first(cells: Sequence[Cell]) -> list[Cell]:
    """Every eighth row and column, then every fourth, and so on."""
    return sorted(cells, key=lambda cell: -((cell[0] | cell[1] | 64) & -(cell[0] | cell[1] | 64)))


class GridJob(Job, ABC):
    """Each tile is computed in passes. A pass is named by its effort, a number that rises to `_passes[-1]`."""

    background = piecemeal = True

    def __init__(
        self, shelf: Shelf, sweep: Grid, what: str, cost: Cost, passes: list[int], remote: Remote | None
    ) -> None:
        self._shelf, self.sweep, self._remote, self._passes = shelf, sweep, remote, passes
        self._definition = definition_of(sweep.model)
        self.width = remote.width if remote else None
        self._tiles: dict[Cell, tuple[Any, int]] = {}
        self._restored = self._lost = False
        self.restored = 0  # how many tiles the cache held
        self.cells = len(sweep.x[1]) * len(sweep.y[1])
        label = f"{len(sweep.x[1])}×{len(sweep.y[1])} {what} for {sweep.model}"
        super().__init__((sweep, self._definition), label, cost, [Task(self._restore, restores=True)])

    @abstractmethod
    def diagram(self) -> Any:
        """The result as far as it has got."""

    @abstractmethod
    def _call(self, cell: Cell, effort: int) -> tuple[Any, ...]:
        """The function that computes a tile, and its arguments."""

    @abstractmethod
    def _keep(self, cell: Cell, effort: int, found: Any) -> Any:
        """Put what `_call` gave into the cache, and return the tile."""

    @abstractmethod
    def _recall(self, cell: Cell, effort: int) -> Any:
        """The tile from the cache, or None."""

    @property
    def ready(self) -> bool:
        """Whether all that the cache held has been read."""
        return self._restored or self.done

    @property
    def blank(self) -> bool:
        return len(self._tiles) < self.cells

    @property
    def size(self) -> int:
        return 1500 * self.cells

    def tally(self) -> tuple[int, float]:
        """How many tiles have a value, and the share of the whole effort that they hold."""
        efforts = [effort for _, effort in list(self._tiles.values())]
        return len(efforts), sum(efforts) / (self.cells * self._passes[-1])

    def _effort(self, cell: Cell) -> int:
        return self._tiles[cell][1] if cell in self._tiles else 0

    def _restore(self) -> Work[None]:
        """Read what the cache has, then queue the rest. The queue is built here to keep the constructor cheap."""
        cells = coarse_first(list(self.sweep.cells()))
        for position, cell in enumerate(cells):
            for effort in reversed(self._passes):
                if tile := self._recall(cell, effort):
                    self._tiles[cell] = tile, effort
                    break
            if position % 16 == 15:
                yield None
        missing = [(cell, effort) for effort in self._passes for cell in cells if self._effort(cell) < effort]
        self.waiting.extend([Task(partial(self._compute, cell, effort)) for cell, effort in missing])
        self.restored, self._restored = len(self._tiles), True

    def _compute(self, cell: Cell, effort: int) -> Work[None]:
        function, *arguments = self._call(cell, effort)
        if remote := self._remote:
            if self._lost:
                return
            try:
                future = remote.executor.submit(remote_tile, NUMERICS, function, *arguments)
                try:
                    yield future
                    found = future.result()
                finally:
                    future.cancel()  # if nobody watches any more, it would run on
            except Exception as error:
                if not remote.falls_back:
                    if not remote.is_lost(error):
                        raise
                    self._lost, self.error = True, f"The Dask scheduler at {remote.address} was lost."
                    return
                if self._remote:
                    message = "The Dask scheduler at %s failed (%s); this machine takes over the %s."
                    log.warning(message, remote.address, type(error).__name__, self.label)
                self._remote, self.width = None, None
                self.waiting.appendleft(Task(partial(self._compute, cell, effort)))
                return
        else:
            found = yield from function(*arguments)
        tile = self._keep(cell, effort, found)
        if effort > self._effort(cell):
            self._tiles[cell] = tile, effort


class SweepJob(GridJob):
    """Fits or arrival times. With `explore`, rough passes come first, and a tile is cached for each named reading."""

    sweep: Sweep

    def __init__(self, shelf: Shelf, sweep: Sweep, remote: Remote | None = None, *, explore: bool = True) -> None:
        common = [reading for reading in COMMON_READINGS if not sweep.state or reading[0] in STATE_PROBES]
        self._readings = list(dict.fromkeys([sweep.reading, *(common if explore else [])]))
        rough = [count for count in (1, 10) if explore and (count == 1 or 3 * count <= sweep.realizations)]
        passes = sorted({*rough, sweep.realizations})
        super().__init__(shelf, sweep, f"phase diagram of {sweep.observable}", sweep_cost(sweep), passes, remote)

    def diagram(self) -> PhaseDiagram:
        return self.sweep.diagram(dict(self._tiles))

    def _name(self, cell: Cell, effort: int, reading: Reading) -> tuple[Any, ...]:
        ensemble, observable = self.sweep.point(cell)
        kind = type(self.sweep).__name__
        return kind, self._definition, ensemble, ensemble.at, ensemble.engine.identity, observable, effort, reading

    def _readings_of(self, effort: int) -> list[Reading]:
        """For one rough realization, the other readings would cost half as much again as the dynamics."""
        return self._readings[:1] if effort == 1 < self.sweep.realizations else self._readings

    def _call(self, cell: Cell, effort: int) -> tuple[Any, ...]:
        return self.sweep.call(cell, effort, self._readings_of(effort))

    def _keep(self, cell: Cell, effort: int, found: list[Any]) -> Any:
        # The sweep's own reading goes last: if it is in the cache, so are the others.
        for reading, curves in reversed(list(zip(self._readings_of(effort), found, strict=True))):
            self._shelf.save(self._name(cell, effort, reading), curves)
        return self.sweep.fit(found[0])

    def _recall(self, cell: Cell, effort: int) -> Any:
        stored = self._shelf.load(self._name(cell, effort, self.sweep.reading))
        return self.sweep.fit(stored) if stored else None


class TransportSweepJob(GridJob):
    """The long chain's regime. The effort is the horizon in hundredths, and a rough pass has fewer realizations."""

    sweep: TransportSweep

    def __init__(
        self, shelf: Shelf, sweep: TransportSweep, remote: Remote | None = None, *, explore: bool = True
    ) -> None:
        tile = (front_cost if isinstance(sweep, FrontSweep) else transport_cost)(
            sweep.ensemble((0, 0)), sweep.realizations
        )
        cost = Cost(tile.seconds * len(sweep.x[1]) * len(sweep.y[1]), 2 * tile.bytes)
        super().__init__(shelf, sweep, "diagram of the long chain", cost, [5, 20, 100] if explore else [100], remote)

    def diagram(self) -> TransportDiagram:
        tiles = dict(self._tiles)
        return self.sweep.diagram(
            {
                cell: (tile, self.sweep.t_max * effort / 100, self._count(effort))
                for cell, (tile, effort) in tiles.items()
            }
        )

    def _count(self, effort: int) -> int:
        whole = effort == 100 or isinstance(self.sweep, FrontSweep)  # 64 of its samples cost as much as one
        return self.sweep.realizations if whole else min(GROUP, self.sweep.realizations)

    def _call(self, cell: Cell, effort: int) -> tuple[Any, ...]:
        return self.sweep.call(cell, self._count(effort), 100 / effort)

    def _keep(self, cell: Cell, effort: int, found: Finding) -> Finding:
        self._shelf.save((self._definition, "transport", *self._call(cell, effort)[1:]), found)
        return found

    def _recall(self, cell: Cell, effort: int) -> Finding | None:
        stored = self._shelf.load((self._definition, "transport", *self._call(cell, effort)[1:]))
        return Finding._make(stored) if stored else None


def grid_job(shelf: Shelf, sweep: Grid, remote: Remote | None, *, explore: bool = True) -> GridJob:
    kind: Any = SweepJob if isinstance(sweep, Sweep) else TransportSweepJob
    return kind(shelf, sweep, remote, explore=explore)
