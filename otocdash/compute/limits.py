"""What a request will cost, estimated before any of it runs, and what a server will accept."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone import Ensemble
from otocdash.analysis.diagram import Sweep
from otocdash.analysis.spreading import group_count
from otocdash.errors import InputError
from otocdash.fermions.dynamics import Hamiltonian
from otocdash.fermions.pauli import PauliString
from otocdash.fermions.reach import CHAIN_TOLERANCE, STEP_TOLERANCE, reach
from otocdash.systems.model import Model

FLOPS = 3e10  # what the kernels sustain on one core


class Cost(NamedTuple):
    seconds: float  # on one core
    bytes: float


class _Pace(NamedTuple):
    travel: float  # sites in each step
    terms: float  # of the series for a step
    conserving: bool


@lru_cache(maxsize=256)
def _sample_pace(model: Model) -> _Pace:
    return _pace(Ensemble(model, 4 * model.step_time))


def _pace(ensemble: Ensemble) -> _Pace:
    dynamics = ensemble.system(0).dynamics
    if not isinstance(dynamics, Hamiltonian):
        return _Pace((len(dynamics.starts) - 1) / max(1, ensemble.steps), 0.0, False)
    fields = 2 * np.abs(dynamics.terms[0]).max(axis=1) * dynamics.durations
    return _Pace(float(dynamics.travel.mean()), float((fields + dynamics.travel).mean()) + 25, dynamics.conserving)


def cone_widths(ensemble: Ensemble, observable: str) -> tuple[np.ndarray, _Pace]:
    """The sites that the cone may cover at eight evenly spaced times, if nothing slows its front."""
    source = ensemble.source
    pace = (
        _sample_pace(dataclasses.replace(source, n=min(source.n, 64))) if isinstance(source, Model) else _pace(ensemble)
    )
    first, last = PauliString.parse(observable, source.n).support
    travel = pace.travel * ensemble.steps * np.arange(1, 9) / 8
    radii = reach(travel, CHAIN_TOLERANCE) if pace.terms else travel
    return np.minimum(source.n, last + radii) - np.maximum(1, first - radii) + 1.0, pace


def _has_two_modes(observable: str) -> bool:
    return observable.startswith("Z") and " " not in observable


def cone_cost(ensemble: Ensemble, observable: str, realizations: int) -> Cost:
    """An upper estimate: disorder usually keeps the cone narrower, and the cost lower, than this assumes."""
    widths, pace = cone_widths(ensemble, observable)
    n, steps, sites = ensemble.source.n, ensemble.steps, widths[-1]
    band = min(sites, 2 * int(reach(np.array(pace.travel), STEP_TOLERANCE)) + 4) if pace.terms else 4
    product = 8 * sites * widths * band + 60 * sites * band * pace.terms
    minors = 0 if _has_two_modes(observable) else 1.5 * widths**3
    step = (
        np.mean((product + minors) * (1 if pace.conserving else 2.5)) / FLOPS
        + (5e-8 if pace.terms else 4e-6) * n
        + 2e-5
    )
    total, distinct = ensemble.counts(realizations)
    kept = (steps + 1) * sites * (32 * distinct + 24 * min(total, 10))
    working = 96 * sites**2 + (steps + 1) * (32 * sites + (64 if pace.terms else 700) * n)
    return Cost(float(step * steps * distinct + 2e-8 * steps * sites * total), float(kept + 2 * working))


def simulation_cost(ensemble: Ensemble, observable: str) -> Cost:
    cone, sites = cone_cost(ensemble, observable, 1), cone_widths(ensemble, observable)[0][-1]
    evaluation = 5e-5 + 2e-8 * ensemble.source.n + (0 if _has_two_modes(observable) else 4 * sites**3 / FLOPS)
    seconds = 2 * cone.seconds + evaluation * (2 * ensemble.steps + 500) + 2e-4 * sites
    return Cost(float(seconds), float(2 * cone.bytes + 200 * sites**2 + 200 * ensemble.source.n))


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
    return Cost(
        rows * columns * float(np.mean([cost.seconds for cost in costs])), 2 * max(cost.bytes for cost in costs)
    )


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"


@dataclass(frozen=True)
class Limits:
    seconds: float
    sweep_seconds: float
    bytes: float

    def check(self, what: str, cost: Cost, reduce: str, *, sweep: bool = False) -> None:
        allowed = self.sweep_seconds if sweep else self.seconds
        if cost.seconds > allowed:
            excess = f"take up to {duration(cost.seconds)} on one core, and this server allows {duration(allowed)}"
        elif cost.bytes > self.bytes:
            excess = f"need up to {cost.bytes / 1e9:,.2f} GB, and this server allows {self.bytes / 1e9:,.2f} GB"
        else:
            return
        raise InputError(f"This {what} would {excess}. Reduce {reduce}.")
