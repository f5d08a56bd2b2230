"""Doped circuits behind a page: the mean cone, which sharpens as samples arrive, and the front on a long chain."""

import threading
from functools import partial

import numpy as np

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.doping.butterfly import Butterfly, front_ends, front_of
from otocdash.analysis.doping.sampling import Sampling
from otocdash.compute.cache import Shelf
from otocdash.compute.job import GrowingJob, Job, Task
from otocdash.compute.limits import front_cost, mean_cost
from otocdash.work.slices import Work


class MeanJob(GrowingJob):
    """It stands where a `ConeJob` does, and counts samples."""

    def __init__(self, shelf: Shelf, identity: str, ensemble: Ensemble, observable: str, samples: int) -> None:
        self._shelf, self.run, self.total = shelf, Sampling(ensemble, observable), samples
        self._held, self._adding = (np.zeros(0, dtype=np.uint32), 0), threading.Lock()
        key = "mean", identity, observable, ensemble.engine.identity, samples
        label = f"mean cone of {observable} for {identity}"
        super().__init__(key, label, mean_cost(self.run, samples), [Task(self._restore, restores=True)])

    @property
    def count(self) -> int:
        return self._held[1]

    @property
    def ready(self) -> bool:
        return self.done or self.count > 0

    @property
    def size(self) -> int:
        return self._held[0].nbytes

    def cone(self, count: int) -> LightCone:
        """Only the sum is kept, so this has the samples that arrived since `count` too."""
        return self.run.cone(*self._held)

    def _restore(self) -> Work[None]:
        if stored := self._shelf.load((self.key,)):
            self._held = stored[0], self.total
        else:
            self.waiting.extend([Task(partial(self._add, batch)) for batch in self.run.batches(self.total)])
        yield None

    def _add(self, batch: range) -> Work[None]:
        counts = yield from self.run.counts(batch)
        with self._adding:
            total, count = self._held
            self._held = total, count = counts + total if count else counts, count + len(batch)
        if count == self.total:
            self._shelf.save((self.key,), [total])


class FrontJob(Job):
    """It runs when no cone needs the cores. `run` is the result, once there is one."""

    background, ready = True, True
    run: Butterfly | None = None

    def __init__(self, shelf: Shelf, identity: str, ensemble: Ensemble, samples: int) -> None:
        def follow() -> Work[None]:
            if not (stored := shelf.load((self.key,))):
                stored = [(yield from front_ends(ensemble, range(samples)))]
                shelf.save((self.key,), stored)
            self.run = front_of(ensemble, stored[0])

        key = "front", identity, ensemble.engine.identity, samples
        super().__init__(key, f"front for {identity}", front_cost(ensemble, samples), [Task(follow)])

    @property
    def blank(self) -> bool:
        return self.run is None

    @property
    def size(self) -> int:
        return 20_000
