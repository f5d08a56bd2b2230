"""A light cone that fills in one realization at a time."""

from functools import partial

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute.cache import Shelf
from otocdash.compute.job import GrowingJob, Task
from otocdash.compute.limits import cone_cost
from otocdash.engines.interface import Sofar
from otocdash.engines.realization import Realization
from otocdash.work.slices import Work, watched


class ConeJob(GrowingJob):
    """`identity` names the ensemble in the cache: a model's repr, or the hash of a file."""

    def __init__(self, shelf: Shelf, identity: str, ensemble: Ensemble, observable: str, realizations: int) -> None:
        self._shelf, self._name = shelf, (identity, observable, ensemble.state, ensemble.engine.identity)
        self.ensemble, self.observable = ensemble, observable
        self.total, self._distinct = ensemble.counts(realizations)
        self._found: dict[int, Realization] = {}
        tasks = [Task(self._restore, restores=True), *(Task(partial(self._compute, i)) for i in range(self._distinct))]
        self._restored = False
        label = f"light cone of {observable} for {identity}"
        super().__init__((*self._name, self.total), label, cone_cost(ensemble, observable, realizations), tasks)

    @property
    def count(self) -> int:
        """How many realizations there are so far, counting from the first without a gap."""
        return next((i for i in range(self._distinct) if i not in self._found), self.total)

    @property
    def ready(self) -> bool:
        return self.done or (self._restored and (0 in self._found or self.sofar is not None))

    @property
    def size(self) -> int:
        return sum(found.nbytes for found in list(self._found.values()))

    def cone(self, count: int) -> LightCone:
        return self.ensemble.cone(self.observable, self._found, count)

    def growing_cone(self, sofar: Sofar) -> LightCone:
        return self.ensemble.cone(self.observable, {0: sofar.result()})

    def _restore(self) -> Work[None]:
        for index in range(self._distinct):
            stored = self._shelf.load((*self._name, index))
            if stored is None:
                break
            self._found[index] = Realization(*stored)
            if index % 10 == 9:
                yield None
        self._restored = True

    def _compute(self, index: int) -> Work[None]:
        if index not in self._found:
            work = self.ensemble.trace(self.observable, index)
            self._found[index] = yield from (work if index else watched(work, self._see))
            self._shelf.save((*self._name, index), self._found[index])
