"""The least that a request can cost, and what a server will accept. What it really uses is metered as it runs."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone import Ensemble
from otocdash.analysis.diagram import Sweep
from otocdash.analysis.spreading import group_count
from otocdash.compute.job import Allowance, Cost, Job
from otocdash.errors import InputError
from otocdash.fermions.dynamics import Hamiltonian
from otocdash.fermions.pauli import PauliString
from otocdash.fermions.reach import CHAIN_TOLERANCE, reach
from otocdash.systems.model import Model
from otocdash.systems.stretches import SHORT, comes_in_pieces

FLOPS = 1e11  # more than the kernels reach on one core
FROZEN_WIDTH = 8  # sites that even a localized cone covers


class _Pace(NamedTuple):
    travel: float  # sites in each step
    terms: float  # of the series for a step
    conserving: bool
    arrays: int = 0  # distinct terms that are no single number


@lru_cache(maxsize=1024)
def _sample_pace(model: Model) -> _Pace:
    return _pace(Ensemble(dataclasses.replace(model, n=min(model.n, 1000)), 4 * model.step_time))


def _pace(ensemble: Ensemble) -> _Pace:
    dynamics = ensemble.system(0).dynamics
    if not isinstance(dynamics, Hamiltonian):
        return _Pace((len(dynamics.starts) - 1) / max(1, ensemble.steps), 0.0, False)
    fields = 2 * np.abs(dynamics.terms[0]).max(axis=1) * dynamics.durations
    arrays = len({term[:4].tobytes() for term in dynamics.terms if term[:4].min() < term[:4].max()})
    terms = float((fields + dynamics.travel).mean()) + 25
    return _Pace(float(dynamics.travel.mean()), terms, dynamics.conserving, arrays)


def cone_widths(ensemble: Ensemble, observable: str) -> tuple[np.ndarray, _Pace]:
    """The sites that the cone may cover at eight evenly spaced times, if nothing slows its front."""
    source = ensemble.source
    pace = _sample_pace(source) if isinstance(source, Model) else _pace(ensemble)
    first, last = PauliString.parse(observable, source.n).support
    travel = pace.travel * ensemble.steps * np.arange(1, 9) / 8
    radii = reach(travel, CHAIN_TOLERANCE) if pace.terms else travel
    return np.minimum(source.n, last + radii) - np.maximum(1, first - radii) + 1.0, pace


def cone_cost(ensemble: Ensemble, observable: str, realizations: int) -> Cost:
    """That of a frozen cone. Drawing the system, and building each step where the cone might reach, cost the same."""
    widths, pace = cone_widths(ensemble, observable)
    n, steps, (total, distinct) = ensemble.source.n, ensemble.steps, ensemble.counts(realizations)
    first, last = PauliString.parse(observable, n).support
    width, sites = min(n, max(FROZEN_WIDTH, last - first)), float(widths.mean())
    drawn, each = n * isinstance(ensemble.source, Model), 24 if pace.terms else 300
    if comes_in_pieces(ensemble.source):  # only where the cone can reach, and a constant term takes no room
        drawn, each = n if n <= SHORT else int(widths[-1]), 8 * pace.arrays
    step = (1000 * sites + 8 * sites * width + 4 * pace.terms * sites) / FLOPS + 2e-9 * drawn + 1e-6
    step += 1e-4 if ensemble.state else 0
    kept = (steps + 1) * width * ((56 if ensemble.state else 32) * distinct + 8)
    working = 8 * widths[-1] * width + steps * drawn * each
    return Cost(float(step * steps * distinct + 1e-9 * steps * width * total), float(kept + working))


def simulation_cost(ensemble: Ensemble, observable: str) -> Cost:
    cone = cone_cost(ensemble, observable, 1)
    return Cost(2 * cone.seconds + 4e-5 * ensemble.steps, 2 * cone.bytes + 100 * ensemble.source.n)


def transport_cost(ensemble: Ensemble, realizations: int) -> Cost:
    """The least that it can cost, which is that of a frozen packet: the run itself finds how far it spreads."""
    groups = group_count(ensemble, realizations)
    return Cost(2e-6 * ensemble.steps * groups, 5e6 * groups)


def check_cost(small: Ensemble) -> Cost:
    side = 2**small.source.n
    return Cost(small.steps * (0.01 + 100 * side**3 / FLOPS), 1e7 + 400 * side**2)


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
