"""The second look at the time step: a drive is cut into finer steps until the fermion no longer notices."""

import math
from collections.abc import Callable

import numpy as np

from otocdash.analysis.transport.track import Track, between
from otocdash.systems.draws.chains import EndlessHamiltonian
from otocdash.work.slices import Work

TOLERANCE = 0.01  # the share by which halving the step may change σ and the front
MOST_PARTS, MOST_STEPS = 128, 2 * 10**6  # of one step, and in a run
WINDOWS, WINDOW_STEPS, SAMPLES = 16, 16, 1024  # where the drive is looked at closely, and how often in a step
SITES = 6


def hidden_phases(chain: EndlessHamiltonian, steps: int) -> dict[int, float]:
    """By the parts of a step: the mean squared angle that the drive turns and turns back within one part.

    A part's mean misses that, and can miss it alike at two lengths, which would then agree and both be wrong.
    """
    draws, found = np.random.default_rng(0), dict.fromkeys(2 ** np.arange(MOST_PARTS.bit_length()), 0.0)
    seen = 0.0
    for start in np.linspace(0, max(0, steps - WINDOW_STEPS), WINDOWS).round():
        count = SAMPLES * min(steps, WINDOW_STEPS)
        times = chain.step_time * (start + (np.arange(count) + draws.random(count)) / SAMPLES)
        for name, term in chain.at(times, chain.start - SITES // 2, SITES).items():
            if np.ndim(term) == 3 and len(term) > 1:
                seen = max(seen, float(np.abs(term).max()))
                rates = 2 * (np.diff(term[..., 0]) if name == "z" and chain.conserving else term[..., 0])
                angles = (rates - rates[0]).cumsum(axis=0).T * chain.step_time / SAMPLES
                for parts in found if angles.size else ():
                    within = np.diff(angles, prepend=0).reshape(len(angles), -1, SAMPLES // parts)
                    turned = (within - within.mean(axis=2, keepdims=True)).cumsum(axis=2)
                    found[parts] += (turned**2).mean() / WINDOWS
    # A pulse that no sample meets still starts, as people type it, with a step.
    edges = chain.at(chain.step_time * (np.arange(WINDOW_STEPS) + 1e-12), chain.start - SITES // 2, SITES)
    if any(
        np.ptp(np.atleast_3d(term), axis=0).max() > max(SAMPLES * seen, 1 / chain.step_time) for term in edges.values()
    ):
        return {1: math.inf, 2: math.inf}
    return {int(parts): float(size) for parts, size in found.items()}


def change(coarse: Track, fine: Track) -> float:
    """The share by which σ or the front differs in the last decade of both, beyond what chance would give."""
    common = min(len(coarse.times), len(fine.times))
    if not common:
        return 0.0
    late, found = between(fine.times[:common], fine.times[common - 1] / 10, math.inf), 0.0
    for measure in (lambda track: np.sqrt(track.variance), lambda track: track.fronts[:, 0].max(axis=1)):
        before, after = (np.maximum(measure(track)[:common][late], 1e-9) for track in (coarse, fine))
        logs = np.log(after / before)
        chance = math.hypot(*(logs.mean(axis=axis).std() / math.sqrt(logs.shape[1 - axis]) for axis in (0, 1)))
        found = max(found, abs(logs.mean()) - 2 * chance)
    return found


def refined(chain: EndlessHamiltonian, steps: int, run: Callable[[int, bool], Work[Track]]) -> Work[Track]:
    """`run(parts, trial)` follows the fermion with each step cut into parts. A trial ends once the packet is wide."""
    hidden = hidden_phases(chain, steps)
    ladder = [parts for parts in hidden if parts <= 2 or parts * steps <= MOST_STEPS]
    first = next((index for index, parts in enumerate(ladder[1:]) if hidden[parts] < TOLERANCE / 10), len(ladder) - 2)
    fine = yield from run(ladder[first], True)
    for parts in ladder[first + 1 :]:
        coarse, fine = fine, (yield from run(parts, True))
        if (remainder := change(coarse, fine)) < TOLERANCE:
            break
    if fine.ending:
        fine = yield from run(parts, False)
    return fine._replace(
        step=chain.step_time / parts, remainder=remainder + 4 * hidden[parts]
    )  # a pair turns by twice the angle
