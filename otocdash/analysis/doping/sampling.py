"""The mean light cone of doped circuits, from samples of Pauli strings."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from functools import reduce

import numpy as np

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.engines.choice import SAMPLING
from otocdash.engines.interface import Ability
from otocdash.engines.realization import Realization
from otocdash.errors import InputError, integer
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.systems.model import Model
from otocdash.work.memory import check_memory
from otocdash.work.pool import finish_all
from otocdash.work.progress import progress
from otocdash.work.slices import Work

SAMPLES, MAX_SAMPLES = 4096, 10**9
UNRESOLVED = "A C below its error, which is at least 1/{:,} where the gates reach, is unresolved: grey on a log scale."


def sampled_setup(model: Model, t_max: float, seed: int) -> Ensemble:
    setup = Ensemble(model, t_max, seed, method=SAMPLING)
    setup.engine.require(setup, Ability.SAMPLES)
    return setup


def batches_of(samples: int, size: int) -> list[range]:
    """`size` is a multiple of 64, as samples come in words."""
    return [range(start, min(samples, start + size)) for start in range(0, samples, size)]


def in_batches(
    what: str, work: Callable[[range], Work[np.ndarray]], batches: list[range], executor: Executor | None
) -> Iterator[tuple[int, np.ndarray]]:
    """Each batch's result with its position, as it ends."""
    calls = [(batch,) for batch in batches]
    with progress(what, len(calls), "batches") as reach, closing(finish_all(work, calls, executor, reach)) as ended:
        yield from ended


def _causal(string: PauliString, sites: range, steps: int) -> np.ndarray:
    """(times, sites): where the gates can have carried the observable. The last layer acts on it first."""
    times, places, inside = np.arange(steps + 1)[:, None], np.array(sites), np.zeros((steps + 1, len(sites)), bool)
    for site, _ in string.factors:
        left = site - (site + times) % 2  # of its first gate
        inside |= (left - times < places) & (places <= left + times)
    return inside


class Sampling:
    """One observable's mean cone, from batches of samples that may come in any order."""

    def __init__(self, setup: Ensemble, observable: str) -> None:
        self.setup, self.string = setup, PauliString.parse(observable, setup.source.n)
        (first, last), steps = self.string.support, setup.steps
        self.sites = range(max(1, first - steps), min(setup.source.n, last + steps) + 1)
        self.bytes = 120 * (steps + 1) * len(self.sites)

    @staticmethod
    def batches(samples: int) -> list[range]:
        return batches_of(samples, 512 * (1 + samples // 2**16))

    def counts(self, batch: range) -> Work[np.ndarray]:
        return self.setup.engine.counts(self.setup, str(self.string), self.sites, batch)

    def cone(self, counts: np.ndarray, samples: int) -> LightCone:
        """From the sum of the `counts` of so many samples."""
        setup, string, sites = self.setup, self.string, self.sites
        components = np.zeros((setup.steps + 1, len(sites), 4))
        components[1:, :, :3] = counts / samples
        for site, letter in string.factors:
            components[0, site - sites.start, :3] = [axis != letter for axis in AXES]
        spread = np.maximum.reduce([share * (1 - share) for share in np.moveaxis(components, -1, 0)[:3]])
        error = np.sqrt(np.maximum(spread, 1 / samples) / samples) * _causal(string, sites, setup.steps)
        found = Realization(setup.times, sites.start, components, AXES, error=error)
        parameters, notes = setup.describe() | {"samples": samples}, (UNRESOLVED.format(samples),)
        return LightCone(setup.source.n, str(string), setup.times, parameters, (found,), method=SAMPLING, notes=notes)


def mean_cone(
    model: Model,
    observable: str,
    t_max: float = 50,
    samples: int = SAMPLES,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    state: object = None,
) -> LightCone:
    """The arithmetic mean of M_s over all circuits of a `DopedBrickwork`, at any size.

    `error` is each cell's sampling error, the largest of its three probes'. More `samples` extend the same run.
    """
    if state is not None:
        raise InputError("A mean cone is at infinite temperature, and takes no state. Use light_cone on a few sites.")
    run = Sampling(sampled_setup(model, t_max, seed), observable)
    samples = integer("samples", samples, 1, MAX_SAMPLES)
    check_memory("A mean cone", run.bytes)
    ended = in_batches(f"mean cone of {run.string}", run.counts, run.batches(samples), executor)
    return run.cone(reduce(np.add, (counts for _, counts in ended)), samples)
