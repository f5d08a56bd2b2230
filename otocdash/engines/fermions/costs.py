"""The least that the fermions can cost."""

import dataclasses
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from otocdash.engines.fermions.route import LEAP_BYTES, Route
from otocdash.engines.fermions.states.gaussian import BAND_ROWS
from otocdash.engines.interface import FLOPS, Cost
from otocdash.numerics.dynamics import Hamiltonian
from otocdash.numerics.lieb_robinson import CHAIN_TOLERANCE, reach
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import Model
from otocdash.systems.setup import Setup
from otocdash.systems.stretches import SHORT, comes_in_pieces

FROZEN_WIDTH = 8  # sites that even a localized cone covers


class _Pace(NamedTuple):
    travel: float  # sites in each step
    terms: float  # of the series for a step
    conserving: bool
    arrays: int = 0  # distinct terms that are no single number


@lru_cache(maxsize=1024)
def _sample_pace(model: Model) -> _Pace:
    return _pace(Setup(dataclasses.replace(model, n=min(model.n, 1000)), 4 * model.step_time))


def _pace(setup: Setup) -> _Pace:
    dynamics = setup.system(0).dynamics
    if not isinstance(dynamics, Hamiltonian):
        return _Pace((len(dynamics.starts) - 1) / max(1, setup.steps), 0.0, False)
    fields = 2 * np.abs(dynamics.terms[0]).max(axis=1) * dynamics.durations
    arrays = len({term[:4].tobytes() for term in dynamics.terms if term[:4].min() < term[:4].max()})
    terms = float((fields + dynamics.travel).mean()) + 25
    return _Pace(float(dynamics.travel.mean()), terms, dynamics.conserving, arrays)


def cone_widths(setup: Setup, observable: str) -> tuple[np.ndarray, _Pace]:
    """The sites that the cone may cover at eight evenly spaced times, if nothing slows its front."""
    source = setup.source
    pace = _sample_pace(source) if isinstance(source, Model) else _pace(setup)
    first, last = PauliString.parse(observable, source.n).support
    travel = pace.travel * setup.steps * np.arange(1, 9) / 8
    radii = reach(travel, CHAIN_TOLERANCE) if pace.terms else travel
    return np.minimum(source.n, last + radii) - np.maximum(1, first - radii) + 1.0, pace


class Leaps(NamedTuple):
    late: int  # of the chosen times that are late
    steps: int  # that are taken one by one
    blur: float  # at the last time


def leaps_of(setup: Setup) -> Leaps:
    """By the first realization, which is not drawn if it is never repeated."""
    period = setup.period
    if not period.is_constant and setup.t_max <= period.times[-1] * (1 + 1e-9):
        return Leaps(0, int(period.times.searchsorted(setup.t_max)), 0.0)
    route = Route(setup.system(0), setup.times)
    return Leaps(route.leaps, int(route.steps[-1]) + period.steps * bool(route.leaps), float(route.blur[-1]))


def _cost_at_chosen_times(setup: Setup, observable: str, realizations: int) -> Cost:
    """A leap needs two rows of u for an even string, and all of them and their minors for an odd one."""
    (leaps, steps, _), n, rows = leaps_of(setup), setup.source.n, setup.steps + 1
    odd = PauliString.parse(observable, n).modes(1, n).sum() % 2 if leaps else 0
    width, drawn = n if leaps else min(n, FROZEN_WIDTH), n * setup.period.steps * isinstance(setup.source, Model)
    leap = 1e-4 + (400 + (12 * odd + 20 * bool(setup.state)) * n) * n**2 / FLOPS
    seconds = 2e-9 * drawn + steps * (1000 * width / FLOPS + 1e-6) + leaps * leap + 20 * n**3 / FLOPS * bool(leaps)
    distinct = setup.counts(realizations)[1]
    kept = rows * width * ((56 if setup.state else 32) * distinct + 8)
    return Cost(float(seconds * distinct), float(kept + 8 * drawn + LEAP_BYTES * (2 * n) ** 2 * bool(leaps)))


def cone_cost(setup: Setup, observable: str, realizations: int) -> Cost:
    """That of a frozen cone. Drawing the system, and building each step where the cone might reach, cost the same."""
    if setup.at is not None:
        return _cost_at_chosen_times(setup, observable, realizations)
    widths, pace = cone_widths(setup, observable)
    n, steps, (total, distinct) = setup.source.n, setup.steps, setup.counts(realizations)
    first, last = PauliString.parse(observable, n).support
    width, sites = min(n, max(FROZEN_WIDTH, last - first)), float(widths.mean())
    drawn, each = n * isinstance(setup.source, Model), 24 if pace.terms else 300
    if comes_in_pieces(setup.source):  # only where the cone can reach, and a constant term takes no room
        drawn, each = n if n <= SHORT else int(widths[-1]), 8 * pace.arrays
    step = (1000 * sites + 8 * sites * width + 4 * pace.terms * sites) / FLOPS + 2e-9 * drawn + 1e-6
    step += 1e-4 if setup.state else 0
    kept = (steps + 1) * width * ((56 if setup.state else 32) * distinct + 8)
    working = 8 * widths[-1] * width + steps * drawn * each
    return Cost(float(step * steps * distinct + 1e-9 * steps * width * total), float(kept + working))


def entropy_cost(setup: Setup, observable: str | None, realizations: int) -> Cost:
    """The least that it can cost: an operator's frozen cone, or a state's covariance matrix turned at each step."""
    n, rows, distinct = setup.source.n, setup.steps + 1, setup.counts(realizations)[1]
    turning = Cost(distinct * rows * 3 * min(2 * n, BAND_ROWS) * (2 * n) ** 2 / FLOPS, 64 * (2 * n) ** 2)
    work = cone_cost(setup, observable, realizations) if observable else turning
    return Cost(work.seconds, work.bytes + 8 * rows * n * (distinct + 2))
