"""Entanglement that fills in one realization at a time."""

from functools import partial

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.entanglement.entanglement import Entanglement, entanglement_of, entropy_trace
from otocdash.compute.cache import Shelf
from otocdash.compute.job import GrowingJob, Task
from otocdash.engines.interface import Sofar
from otocdash.work.slices import Work, watched


class EntropyJob(GrowingJob):
    """That of the observable, or with None that of the ensemble's state. `identity` names the ensemble in the cache."""

    def __init__(
        self, shelf: Shelf, identity: str, ensemble: Ensemble, observable: str | None, realizations: int
    ) -> None:
        self._shelf, self._name = shelf, ("entropy", identity, observable, ensemble.engine.identity)
        self.ensemble, self.observable = ensemble, observable
        self.total, distinct = ensemble.counts(realizations)
        self._found: list[np.ndarray | None] = [None] * distinct
        tasks = [Task(partial(self._fill, index)) for index in range(distinct)]
        label = f"entanglement of {observable or 'the state'} for {identity}"
        cost = ensemble.engine.entropy_cost(ensemble, observable, realizations)
        super().__init__((*self._name, self.total), label, cost, tasks)

    @property
    def count(self) -> int:
        """How many realizations there are so far, counting from the first without a gap."""
        return next((index for index, found in enumerate(self._found) if found is None), self.total)

    @property
    def ready(self) -> bool:
        return self.done or self.count > 0 or self.sofar is not None

    @property
    def size(self) -> int:
        return sum(found.nbytes for found in self._found if found is not None)

    def entanglement(self, count: int) -> Entanglement:
        found = [each for each in self._found[:count] if each is not None]
        return entanglement_of(self.ensemble, self.observable, found, count)

    def growing_entanglement(self, sofar: Sofar) -> Entanglement:
        return entanglement_of(self.ensemble, self.observable, [sofar.result()], 1)

    def _fill(self, index: int) -> Work[None]:
        key = *self._name, index
        if not (stored := self._shelf.load(key)):
            work = entropy_trace(self.ensemble, self.observable, index)
            stored = [(yield from (work if index else watched(work, self._see)))]
            self._shelf.save(key, stored)
        self._found[index] = stored[0]
