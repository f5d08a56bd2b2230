"""What all visitors of one server share."""

from otocdash.analysis.check import fitted, run_check, shrunk
from otocdash.analysis.diagram import Sweep
from otocdash.analysis.simulation import Simulation, run_simulation
from otocdash.analysis.work import Work
from otocdash.compute.cache import Cache
from otocdash.compute.cluster import connect
from otocdash.compute.cones import ConeJob
from otocdash.compute.job import CallJob
from otocdash.compute.limits import check_cost, simulation_cost
from otocdash.compute.scheduler import Scheduler
from otocdash.compute.settings import Settings
from otocdash.compute.sweeps import SweepJob
from otocdash.compute.warmup import Warmup
from otocdash.web.scene import Scene
from otocdash.web.setup import Setup
from otocdash.web.uploads import Uploads


class Services:
    def __init__(self, settings: Settings) -> None:
        self.limits = settings.limits
        self.remote = connect(settings.scheduler, serving=True) if settings.scheduler else None
        self.cache = Cache(settings.cache_dir, settings.cache_bytes)
        self.uploads = Uploads(self.cache.uploads)
        self.scheduler = Scheduler(settings.workers, settings.max_jobs, 4 * self.limits.bytes)
        self.warmup = Warmup()

    def close(self) -> None:
        self.scheduler.close()
        if self.remote:
            self.remote.close()

    def cone_job(self, scene: Scene) -> ConeJob:
        job = ConeJob(self.cache.cones, scene.identity, scene.ensemble, scene.observable, scene.realizations)
        self.limits.check("light cone", job.cost, "n, the horizon or the number of realizations")
        return job

    def simulation_job(self, scene: Scene, setup: Setup) -> CallJob:
        ensemble, observable = scene.ensemble, scene.observable
        cost = simulation_cost(ensemble, observable)
        self.limits.check("simulation", cost, "n or the horizon")

        def work() -> Work[Simulation]:
            return run_simulation(ensemble, observable, setup.bloch(ensemble), setup.span, setup.tolerance, setup.step)

        key = scene.identity, ensemble.seed, observable, setup
        return CallJob(key, f"simulation of {observable} for {scene.identity}", cost, work)

    def check_job(self, scene: Scene, qubits: int) -> CallJob:
        small = shrunk(scene.ensemble, qubits)
        observable = fitted(scene.observable, scene.ensemble.source.n, small.source.n)
        self.limits.check("check", cost := check_cost(small), "the number of qubits")
        label = f"check of {observable} on {small.source.n} qubits for {scene.identity}"
        return CallJob(label, label, cost, lambda: run_check(small, observable))

    def sweep_job(self, sweep: Sweep) -> SweepJob:
        job = SweepJob(self.cache.tiles, sweep, self.remote)
        self.limits.check("phase diagram", job.cost, "its resolution, n, the horizon or the realizations", sweep=True)
        return job
