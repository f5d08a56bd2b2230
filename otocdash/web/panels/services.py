"""What all visitors of one server share."""

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.grid import Grid
from otocdash.analysis.entanglement.entanglement import check_pure
from otocdash.compute.cache import Cache
from otocdash.compute.cluster import connect
from otocdash.compute.cones import ConeJob
from otocdash.compute.doping import FrontJob, MeanJob
from otocdash.compute.entropies import EntropyJob
from otocdash.compute.errands import Errands
from otocdash.compute.job import Job
from otocdash.compute.scheduler import Scheduler
from otocdash.compute.settings import Settings
from otocdash.compute.sweeps import GridJob, grid_job
from otocdash.compute.transport import TransportJob
from otocdash.compute.warmup import Warmup
from otocdash.web.link.scene import Scene, identity_of
from otocdash.web.uploads.store import Uploads


def _dear(ensemble: Ensemble) -> str:
    return f"{'the bond' if ensemble.engine.stops else 'n'}, the horizon or the number of realizations"


class Services:
    def __init__(self, settings: Settings) -> None:
        self.limits = settings.limits
        self.remote = connect(settings.scheduler, serving=True) if settings.scheduler else None
        self.cache = Cache(settings.cache_dir, settings.cache_bytes)
        self.scheduler = Scheduler(settings.workers, settings.max_jobs, 4 * self.limits.bytes)
        self.errands = Errands(self.scheduler, self.limits)
        self.uploads = Uploads(self.cache.uploads, self.errands)
        self.warmup = Warmup()
        self.scheduler.compiling = lambda: self.warmup.unfinished

    def close(self) -> None:
        self.scheduler.close()
        if self.remote:
            self.remote.close()

    def cone_job(self, scene: Scene) -> ConeJob | MeanJob:
        if scene.is_mean:
            mean = MeanJob(self.cache.cones, scene.identity, scene.ensemble, scene.observable, scene.realizations)
            self.limits.apply(mean, "mean cone", "n, the horizon or the number of samples")
            return mean
        job = ConeJob(self.cache.cones, scene.identity, scene.ensemble, scene.observable, scene.realizations)
        self.limits.apply(job, "light cone", _dear(scene.ensemble))
        return job

    def entropy_job(self, scene: Scene, of_state: bool) -> EntropyJob:
        """An operator's entanglement is the same in every state."""
        ensemble = scene.ensemble if of_state else scene.operator_ensemble
        if of_state:
            check_pure(ensemble)
        identity, observable = identity_of(ensemble, scene.upload), None if of_state else scene.observable
        job = EntropyJob(self.cache.cones, identity, ensemble, observable, scene.realizations)
        self.limits.apply(job, "entanglement", _dear(ensemble))
        return job

    def transport_job(self, identity: str, ensemble: Ensemble, realizations: int) -> Job:
        job = (FrontJob if ensemble.engine.averages else TransportJob)(
            self.cache.tiles, identity, ensemble, realizations
        )
        self.limits.apply(job, "long chain", "its horizon or its realizations")
        return job

    def sweep_job(self, sweep: Grid) -> GridJob:
        job = grid_job(self.cache.tiles, sweep, self.remote)
        self.limits.apply(job, "phase diagram", "its resolution, n, the horizon or the realizations", sweep=True)
        return job
