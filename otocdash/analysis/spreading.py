"""Following one fermion: how far it has got at log-spaced times, for a group of realizations."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone import Ensemble
from otocdash.analysis.following import rows_of
from otocdash.errors import InputError
from otocdash.fermions.packet import Chain, Packet
from otocdash.fermions.walk import GROUP
from otocdash.systems.chains import WalledChain
from otocdash.systems.drive import TERMS, Drive
from otocdash.systems.model import MAX_STEPS, Model, endless_chain
from otocdash.work.slices import Work

SAMPLES_A_DECADE = 20
LEVELS = 10.0 ** -np.arange(4, 20, 2)  # of the weight that lies further out; the first marks the front
MAX_WIDTH = 200_000  # sites
MAX_DRAWN = 2 * 10**7  # steps × sites of a model that can only be drawn whole
# Walls end a run when this weight lies in the outer share of a side. No front can cross that between two samples.
RIM, RIM_WEIGHT = 0.125, 0.005


class Track(NamedTuple):
    """The last axis runs over realizations."""

    times: np.ndarray
    variance: np.ndarray  # (times, R): Σ (s − j)² p_s
    reaches: np.ndarray  # (times, levels, 2, R): left and right, where the weight beyond is LEVELS; NaN past a wall
    noisy: bool
    disordered: bool
    static: bool
    ending: str  # why it stops before its horizon, if it does


Report = Callable[[Track], object]


def sample_steps(steps: int) -> Iterator[int]:
    """The same for every horizon, up to the horizon itself."""
    powers = np.arange(math.ceil(SAMPLES_A_DECADE * math.log10(max(1, steps)))) / SAMPLES_A_DECADE
    return iter(sorted({*np.round(10**powers).astype(int).tolist(), steps} - {0}))


def _reaches(outward: np.ndarray, at_wall: bool) -> np.ndarray:
    """From the weights at the distances 1, 2, …; interpolated in the logarithm."""
    beyond = np.concatenate([np.zeros((1, GROUP)), outward[::-1].cumsum(axis=0)])
    logs, distances = np.log(np.maximum(beyond, 1e-40)), np.arange(len(outward), -1, -1.0)
    found = np.array([np.interp(np.log(LEVELS), lane, distances) for lane in logs.T]).T
    return np.where(at_wall & (found > len(outward) - 2), np.nan, found)


def _follow(
    chain: Chain,
    time_of: Callable[[int], float],
    steps: int,
    lanes: int,
    report: Report,
    rows: np.ndarray | None = None,
) -> Work[Track]:
    """`rows` says how many of the chain's steps lie before each time, where that is not one for each."""
    packet, ending = Packet(chain), ""
    times: list[float] = []
    variances: list[np.ndarray] = []
    reaches: list[np.ndarray] = []

    def track() -> Track:
        variance, reach = np.reshape(variances, (-1, GROUP)), np.reshape(reaches, (-1, len(LEVELS), 2, GROUP))
        return Track(
            np.array(times),
            variance[:, :lanes],
            reach[..., :lanes],
            chain.noisy,
            chain.disordered,
            chain.static,
            ending,
        )

    rims = [chain.start + (1 - RIM) * (end - chain.start) for end in chain.ends]
    for sample in sample_steps(steps):
        goal = sample if rows is None else int(rows[sample])
        try:
            while packet.step < goal and packet.width <= MAX_WIDTH:
                packet.advance(goal - packet.step)
                yield None
        except InputError as error:  # a formula need not hold beyond the sites and times that it was written for
            ending = f"the model fails further on. {str(error).removesuffix('.')}"
            break
        if packet.step < goal:
            ending = f"the packet outgrows {MAX_WIDTH:,} sites after t = {times[-1] if times else 0:g}"
            break
        weights, first = packet.weights(), packet.first
        last = first + len(weights) - 1
        # A front of whole sites, as in a swap circuit, can leave the start empty.
        weights = np.pad(weights, ((max(0, first - chain.start), max(0, chain.start - last)), (0, 0)))
        first, last = min(first, chain.start), max(last, chain.start)
        walls = first == chain.ends[0], last == chain.ends[1]
        sites = np.arange(first, last + 1)
        if max(weights[rim].sum(axis=0).max() for rim in (sites < rims[0], sites > rims[1])) > RIM_WEIGHT:
            ending = f"the packet nears a wall of the {chain.ends[1]:,} sites at t = {time_of(sample):g}"
            break
        centre = chain.start - first
        times.append(time_of(sample))
        variances.append(np.einsum("s,sg->g", (sites - chain.start) ** 2.0, weights))
        sides = _reaches(weights[:centre][::-1], walls[0]), _reaches(weights[centre + 1 :], walls[1])
        reaches.append(np.stack(sides, axis=1))
        report(track())
    return track()


def _drawn_whole(model: Model, ensemble: Ensemble, index: int, report: Report) -> Work[Track]:
    """A model that has only `build` is drawn on ever longer chains, until its walls no longer matter."""
    n = max(model.n, 128)
    while True:
        steps = min(ensemble.steps, max(1, MAX_DRAWN // n), MAX_STEPS)
        system = dataclasses.replace(model, n=n).realize(steps * model.step_time, ensemble.seed, index)
        chain = WalledChain(system)
        if isinstance(system, Drive):  # noise is a change in time that differs between realizations
            other = dataclasses.replace(model, n=n).realize(min(steps, 8) * model.step_time, ensemble.seed, index + 1)
            gaps = (getattr(system, name)[:8] - getattr(other, name) for name in TERMS)
            chain.noisy = not all(np.allclose(gap, gap[0], rtol=0, atol=1e-12) for gap in gaps)
        track = yield from _follow(chain, lambda step: step * model.step_time, steps, 1, report)
        reached = len(track.times) and track.times[-1] / model.step_time
        if not track.ending or MAX_DRAWN // (2 * n) < 1.5 * reached or 2 * n > MAX_WIDTH:
            short = f"a model that is drawn whole may have {MAX_DRAWN:,} steps × sites" * (steps < ensemble.steps)
            return track._replace(ending=track.ending or short)
        n *= 2


def group_count(ensemble: Ensemble, realizations: int) -> int:
    """How many calls of `follow` give these realizations."""
    source, distinct = ensemble.source, ensemble.counts(realizations)[1]
    return -(-distinct // GROUP) if isinstance(source, Model) and source._is_endless else distinct


def follow(ensemble: Ensemble, group: int, report: Report = lambda track: None) -> Work[Track]:
    """`report` is given the track so far at each of its times."""
    source = ensemble.source
    if not isinstance(source, Model):
        times = source.times
        return _follow(WalledChain(source), lambda step: float(times[step]), source.steps, 1, report, rows_of(source))
    if (chain := endless_chain(source, ensemble.seed, group)) is None:
        return _drawn_whole(source, ensemble, group, report)
    return _follow(chain, lambda step: step * source.step_time, ensemble.steps, GROUP, report)


def joined(tracks: list[Track], count: int) -> Track:
    """The first `count` realizations, for the times that all groups have reached."""
    shortest = min(tracks, key=lambda track: len(track.times))
    common = len(shortest.times)
    variance = np.concatenate([track.variance[:common] for track in tracks], axis=-1)
    reaches = np.concatenate([track.reaches[:common] for track in tracks], axis=-1)
    return shortest._replace(variance=variance[..., :count], reaches=reaches[..., :count])
