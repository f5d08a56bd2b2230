"""The mean light cone of doped circuits, from samples of Pauli strings."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from functools import partial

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

MAX_SAMPLES = 10**9
UNRESOLVED = "A C of 0 that has an error is below the sampling floor, 1/{:,}, and is unresolved: grey on a log scale."


def sampled_setup(model: Model, t_max: float, seed: int) -> Ensemble:
    setup = Ensemble(model, t_max, seed, method=SAMPLING)
    setup.engine.require(setup, Ability.SAMPLES)
    return setup


def in_batches(
    what: str, work: Callable[[range], Work[np.ndarray]], samples: int, size: int, executor: Executor | None
) -> Iterator[tuple[int, np.ndarray]]:
    """Each batch of samples with its position, as it ends. `size` is a multiple of 64, as samples come in words."""
    calls = [(range(start, min(samples, start + size)),) for start in range(0, samples, size)]
    with progress(what, len(calls), "batches") as reach, closing(finish_all(work, calls, executor, reach)) as ended:
        yield from ended


def _causal(string: PauliString, sites: range, steps: int) -> np.ndarray:
    """(times, sites): where the gates can have carried the observable. The last layer acts on it first."""
    times, places, inside = np.arange(steps + 1)[:, None], np.array(sites), np.zeros((steps + 1, len(sites)), bool)
    for site, _ in string.factors:
        left = site - (site + times) % 2  # of its first gate
        inside |= (left - times < places) & (places <= left + times)
    return inside


def mean_cone(
    model: Model,
    observable: str,
    t_max: float = 50,
    samples: int = 4096,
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
    setup, samples = sampled_setup(model, t_max, seed), integer("samples", samples, 1, MAX_SAMPLES)
    string, steps = PauliString.parse(observable, model.n), setup.steps
    sites = range(max(1, string.support[0] - steps), min(model.n, string.support[1] + steps) + 1)
    check_memory("A mean cone", 120 * (steps + 1) * len(sites))
    components = np.zeros((steps + 1, len(sites), 4))
    work = partial(setup.engine.counts, setup, str(string), sites)
    for _, counts in in_batches(f"mean cone of {string}", work, samples, 512 * (1 + samples // 2**16), executor):
        components[1:, :, :3] += counts
    components /= samples
    for site, letter in string.factors:
        components[0, site - sites.start, :3] = [axis != letter for axis in AXES]
    spread = np.maximum.reduce([share * (1 - share) for share in np.moveaxis(components, -1, 0)[:3]])
    error = np.sqrt(np.maximum(spread, 1 / samples) / samples) * _causal(string, sites, steps)
    found = Realization(setup.times, sites.start, components, AXES, error=error)
    parameters, notes = setup.describe() | {"samples": samples}, (UNRESOLVED.format(samples),)
    return LightCone(model.n, str(string), setup.times, parameters, (found,), method=SAMPLING, notes=notes)
