"""The least that a request can cost, and what a server will accept. What it really uses is metered as it runs."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.diagram import Sweep
from otocdash.analysis.doping.sampling import Sampling
from otocdash.analysis.transport.runs import group_count
from otocdash.compute.job import Allowance, Job
from otocdash.engines.choice import REFERENCE
from otocdash.engines.interface import Cost
from otocdash.errors import InputError


def cone_cost(ensemble: Ensemble, observable: str, realizations: int) -> Cost:
    return ensemble.engine.cone_cost(ensemble, observable, realizations)


def simulation_cost(ensemble: Ensemble, observable: str) -> Cost:
    cone = cone_cost(ensemble, observable, 1)
    return Cost(2 * cone.seconds + 4e-5 * ensemble.steps, 2 * cone.bytes + 100 * ensemble.source.n)


def transport_cost(ensemble: Ensemble, realizations: int) -> Cost:
    """The least that it can cost, which is that of a frozen packet: the run itself finds how far it spreads."""
    groups = group_count(ensemble, realizations)
    return Cost(2e-6 * ensemble.steps * groups, 5e6 * groups)


def _words_cost(steps: int, samples: int) -> float:
    """The least, which is that of strings that only diffuse."""
    return 1e-8 * steps**1.5 * -(-samples // 64)


def mean_cost(run: Sampling, samples: int) -> Cost:
    return Cost(_words_cost(run.setup.steps, samples) * min(1, len(run.sites) / run.setup.steps**0.5), run.bytes)


def front_cost(ensemble: Ensemble, samples: int) -> Cost:
    return Cost(_words_cost(ensemble.steps, samples), 200 * ensemble.steps)


def check_cost(small: Ensemble) -> Cost:
    return cone_cost(dataclasses.replace(small, method=REFERENCE), "Z", 1)


@lru_cache(maxsize=256)
def sweep_cost(sweep: Sweep) -> Cost:
    rows, columns = len(sweep.y[1]), len(sweep.x[1])
    samples = [(row, column) for row in (0, rows - 1) for column in (0, columns // 2, columns - 1)]
    costs = [cone_cost(*sweep.point(cell), sweep.realizations) for cell in samples]
    return Cost(rows * columns * float(np.mean([cost.seconds for cost in costs])), max(cost.bytes for cost in costs))


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"


@dataclass(frozen=True)
class Limits:
    seconds: float
    sweep_seconds: float
    bytes: float

    def apply(self, job: Job, what: str, reduce: str, *, sweep: bool = False) -> None:
        """Refuse a job that surely cannot fit, and otherwise give it its allowance."""
        seconds, remedy = self.sweep_seconds if sweep else self.seconds, f"Reduce {reduce}."
        time, memory = f"this server allows {duration(seconds)}", f"this server allows {self.bytes / 1e9:,.2f} GB"
        if job.cost.seconds > seconds:
            raise InputError(
                f"This {what} would take at least {duration(job.cost.seconds)} on one core, and {time}. {remedy}"
            )
        if job.cost.bytes > self.bytes:
            raise InputError(f"This {what} would need at least {job.cost.bytes / 1e9:,.2f} GB, and {memory}. {remedy}")
        stopped = f"This {what} was stopped at the limit: "
        job.allowance = Allowance(
            seconds, self.bytes, f"{stopped}{time} on one core. {remedy}", f"{stopped}{memory}. {remedy}"
        )
