"""The long chain behind a page: it runs when no cone needs the cores, and sharpens as its horizon grows."""

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.transport.track import SAMPLES_A_DECADE, Track
from otocdash.analysis.transport.transport import Transport, interleaved, transport_of
from otocdash.compute.cache import Shelf
from otocdash.compute.job import Job, Task
from otocdash.compute.limits import transport_cost
from otocdash.work.slices import Work

SHOWN_EVERY = SAMPLES_A_DECADE // 4  # samples


class TransportJob(Job):
    """`identity` names the ensemble in the cache. `run` is the result so far."""

    background = True
    run: Transport | None = None

    def __init__(self, shelf: Shelf, identity: str, ensemble: Ensemble, realizations: int) -> None:
        self._shelf, self.ensemble, self._count = shelf, ensemble, realizations
        self._restored = False
        tasks = [Task(self._restore, restores=True)]
        cost = transport_cost(ensemble, realizations)
        super().__init__(("transport", identity, realizations), f"long chain for {identity}", cost, tasks)

    @property
    def ready(self) -> bool:
        return self._restored or self.done

    @property
    def blank(self) -> bool:
        return self.run is None

    @property
    def size(self) -> int:
        return 20_000

    def _restore(self) -> Work[None]:
        if stored := self._shelf.load((self.key,)):
            self._show(Track.from_flat(stored))
        else:
            self.waiting.append(Task(self._compute))
        self._restored = True
        yield None

    def _show(self, track: Track) -> None:
        self.run = transport_of(self.ensemble, track, self._count)

    def _sharpen(self, track: Track) -> None:
        """The first decades say nothing of the long run, so they are not shown."""
        if len(track.times) >= max(2 * SAMPLES_A_DECADE, len(self.run.times) + SHOWN_EVERY if self.run else 0):
            self._show(track)

    def _compute(self) -> Work[None]:
        track = yield from interleaved(self.ensemble, self._count, self._sharpen)
        self._shelf.save((self.key,), track.flat())
        self._show(track)
