"""A phase diagram that fills in: coarse tiles first with one realization each, then finer and better averaged."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import Any

from otocdash.analysis.diagram import Cell, Fit, PhaseDiagram, Reading, Sweep, tile_curves
from otocdash.analysis.exponent import Curves
from otocdash.analysis.probes import AVERAGES, NAMED_PROBES
from otocdash.compute.cache import NUMERICS, Shelf
from otocdash.compute.cluster import Remote, remote_tile
from otocdash.compute.job import Job, Task
from otocdash.compute.limits import sweep_cost
from otocdash.work.slices import Work

log = logging.getLogger(__name__)
COMMON_READINGS: list[Reading] = [(probe, average) for probe in NAMED_PROBES for average in AVERAGES]


def coarse_first(cells: Sequence[Cell]) -> list[Cell]:
    """Every eighth row and column, then every fourth, and so on."""
    return sorted(cells, key=lambda cell: -((cell[0] | cell[1] | 64) & -(cell[0] | cell[1] | 64)))


class SweepJob(Job):
    """With `explore`, rough passes come first, and each tile is cached for every named probe and average."""

    background = True

    def __init__(self, shelf: Shelf, sweep: Sweep, remote: Remote | None = None, *, explore: bool = True) -> None:
        self._shelf, self.sweep, self._remote = shelf, sweep, remote
        self.width = remote.width if remote else None
        self._tiles: dict[Cell, tuple[Fit, int]] = {}
        self._readings = list(dict.fromkeys([sweep.reading, *(COMMON_READINGS if explore else [])]))
        rough = [count for count in (1, 10) if explore and (count == 1 or 3 * count <= sweep.realizations)]
        self._passes = sorted({*rough, sweep.realizations})
        self._restored = False
        self.restored = 0  # how many tiles the cache held
        self.cells = len(sweep.x[1]) * len(sweep.y[1])
        label = f"{len(sweep.x[1])}×{len(sweep.y[1])} phase diagram of {sweep.observable} for {sweep.model}"
        super().__init__(sweep, label, sweep_cost(sweep), [Task(self._restore, restores=True)])

    @property
    def ready(self) -> bool:
        """Whether all that the cache held has been read."""
        return self._restored or self.done

    @property
    def size(self) -> int:
        return 1500 * self.cells

    def diagram(self) -> PhaseDiagram:
        return self.sweep.diagram(dict(self._tiles))

    def tally(self) -> tuple[int, int]:
        """How many tiles have a value, and how many realizations they hold in all."""
        counts = [count for _, count in list(self._tiles.values())]
        return len(counts), sum(counts)

    def _key(self, cell: Cell, count: int, reading: Reading) -> tuple[Any, ...]:
        return (*self.sweep.point(cell), count, reading)

    def _count(self, cell: Cell) -> int:
        return self._tiles[cell][1] if cell in self._tiles else 0

    def _accept(self, cell: Cell, count: int, curves: Curves) -> None:
        tile = self.sweep.fit(curves), count
        if count > self._count(cell):
            self._tiles[cell] = tile

    def _restore(self) -> Work[None]:
        """Read what the cache has, then queue the rest. The queue is built here to keep the constructor cheap."""
        cells = coarse_first(list(self.sweep.cells()))
        for position, cell in enumerate(cells):
            for count in reversed(self._passes):
                if stored := self._shelf.load(self._key(cell, count, self.sweep.reading)):
                    self._accept(cell, count, Curves._make(stored))
                    break
            if position % 16 == 15:
                yield None
        missing = [(cell, count) for count in self._passes for cell in cells if self._count(cell) < count]
        self.waiting.extend([Task(partial(self._compute, cell, count)) for cell, count in missing])
        self.restored, self._restored = len(self._tiles), True

    def _compute(self, cell: Cell, count: int) -> Work[None]:
        arguments: tuple[Any, ...] = (*self.sweep.point(cell), count, self._readings)
        if remote := self._remote:
            try:
                future = remote.executor.submit(remote_tile, NUMERICS, *arguments)
                yield future
                found = future.result()
            except Exception as error:
                if not remote.falls_back:
                    raise
                if self._remote:
                    log.warning("The cluster failed (%r); this machine takes over the %s.", error, self.label)
                self._remote, self.width = None, None
                self.waiting.appendleft(Task(partial(self._compute, cell, count)))
                return
        else:
            found = yield from tile_curves(*arguments)
        # The sweep's own reading goes last: if it is in the cache, so are the others.
        for reading, curves in reversed(list(zip(self._readings, found, strict=True))):
            self._shelf.save(self._key(cell, count, reading), curves)
        self._accept(cell, count, found[0])
