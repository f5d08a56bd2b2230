"""Following one fermion: how far it has got at log-spaced times, for a group of realizations."""

import dataclasses
from collections.abc import Callable
from functools import partial

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.transport.diagonalizing import followed_further
from otocdash.analysis.transport.medium import Medium, medium_of
from otocdash.analysis.transport.refining import refined
from otocdash.analysis.transport.track import RIM, Report, Sample, Track, sample_of, sample_steps, track_of
from otocdash.engines.interface import Ability
from otocdash.errors import InputError
from otocdash.numerics.packet.packet import Chain, Packet
from otocdash.numerics.packet.walk import GROUP
from otocdash.systems.draws.chains import EndlessHamiltonian, WalledChain
from otocdash.systems.model import MAX_STEPS, Model, System, endless_chain
from otocdash.systems.timeline.rows import rows_of
from otocdash.work.slices import Work

MAX_WIDTH, TRIAL_WIDTH = 200_000, 400  # sites
MAX_DRAWN = 2 * 10**7  # steps × sites of a model that can only be drawn whole
RIM_WEIGHT = 0.005  # in the rim before a wall, which ends a run. No front can cross the rim between two samples


def _follow(
    chain: Chain,
    medium: Medium,
    place_of: Callable[[int], tuple[float, int]],
    steps: int,
    lanes: int,
    report: Report,
    widest: int | None = None,
) -> Work[Track]:
    """`place_of` gives the time of a sample, and how many of the chain's own steps lie before it."""
    chain.noisy, widest = medium.noisy, widest or MAX_WIDTH
    packet, ending = Packet(chain), ""
    samples: list[Sample] = []
    rims = [chain.start + (1 - RIM) * (end - chain.start) for end in chain.ends]
    for time, goal in map(place_of, sample_steps(steps)):
        try:
            while packet.step < goal and packet.width <= widest:
                packet.advance(goal - packet.step)
                yield None
        except InputError as error:  # a formula need not hold beyond the sites and times that it was written for
            ending = f"the model fails further on. {str(error).removesuffix('.')}"
            break
        if packet.step < goal:
            ending = f"the packet outgrows {widest:,} sites after t = {samples[-1][0] if samples else 0:g}"
            break
        weights, first = packet.weights(), packet.first
        last = first + len(weights) - 1
        # A front of whole sites, as in a swap circuit, can leave the start empty.
        weights = np.pad(weights, ((max(0, first - chain.start), max(0, chain.start - last)), (0, 0)))
        first, last = min(first, chain.start), max(last, chain.start)
        sites = np.arange(first, last + 1)
        if max(weights[rim].sum(axis=0).max() for rim in (sites < rims[0], sites > rims[1])) > RIM_WEIGHT:
            ending = f"the packet nears a wall of the {chain.ends[1]:,} sites at t = {time:g}"
            break
        walls = first == chain.ends[0], last == chain.ends[1]
        samples.append(sample_of(time, weights[:, :lanes], chain.start - first, walls))
        report(track_of(samples, lanes)._replace(medium=medium))
    return track_of(samples, lanes)._replace(ending=ending, medium=medium)


def _walled(system: System, report: Report) -> Work[Track]:
    chain, times, rows = WalledChain(system), system.times, rows_of(system)
    medium = medium_of(chain, system.steps, float(times[-1]))
    track = yield from _follow(chain, medium, lambda row: (float(times[row]), int(rows[row])), system.steps, 1, report)
    return (yield from followed_further(chain, track))


def _drawn_whole(model: Model, ensemble: Ensemble, index: int, report: Report) -> Work[Track]:
    """A model that has only `build` is drawn on ever longer chains, until its walls no longer matter."""
    n = max(model.n, 128)
    while True:
        steps = min(ensemble.steps, max(1, MAX_DRAWN // n), MAX_STEPS)
        system = dataclasses.replace(model, n=n).realize(steps * model.step_time, ensemble.seed, index)
        track = yield from _walled(system, report)
        reached = track.run and track.times[track.run - 1] / model.step_time
        if not track.ending or MAX_DRAWN // (2 * n) < 1.5 * reached or 2 * n > MAX_WIDTH:
            short = f"a model that is drawn whole may have {MAX_DRAWN:,} steps × sites" * (steps < ensemble.steps)
            return track._replace(ending=track.ending or short)
        n *= 2


def _endless(model: Model, ensemble: Ensemble, group: int, report: Report) -> Work[Track]:
    draw, steps = partial(endless_chain, model, ensemble.seed), ensemble.steps
    medium, chain = medium_of(draw(0), steps, ensemble.t_max), draw(group)
    yield None

    def run(chain: Chain, parts: int, trial: bool) -> Work[Track]:
        options = (lambda track: None, TRIAL_WIDTH) if trial else (report,)
        return _follow(chain, medium, lambda step: (step * model.step_time, step * parts), steps, GROUP, *options)

    if isinstance(chain, EndlessHamiltonian) and chain.is_continuous(steps):
        track = yield from refined(chain, steps, lambda parts, trial: run(chain.in_parts(parts), parts, trial))
    else:
        track = yield from run(chain, 1, False)
    return (yield from followed_further(chain, track))


def group_count(ensemble: Ensemble, realizations: int) -> int:
    """How many calls of `follow` give these realizations."""
    ensemble.engine.require(ensemble, Ability.TRANSPORT)
    source, distinct = ensemble.source, ensemble.counts(realizations)[1]
    return -(-distinct // GROUP) if isinstance(source, Model) and source._is_endless else distinct


def follow(ensemble: Ensemble, group: int, report: Report = lambda track: None) -> Work[Track]:
    """`report` is given the track so far at each of its times."""
    source = ensemble.source
    if not isinstance(source, Model):
        return _walled(source, report)
    return (_endless if source._is_endless else _drawn_whole)(source, ensemble, group, report)
