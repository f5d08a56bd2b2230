"""The second look at the horizon: a narrow packet under a constant H, followed for more decades by diagonalizing."""

import math

import numpy as np

from otocdash.analysis.transport.medium import terms_on
from otocdash.analysis.transport.track import RIM, SAMPLES_A_DECADE, Track, sample_of, track_of
from otocdash.errors import InputError
from otocdash.numerics.packet.packet import Chain
from otocdash.numerics.packet.spectrum import Spectrum, most_sites
from otocdash.work.slices import Work

DECADES = 6
MOST_PHASE = 1e9  # energy × time. Rounding turns a phase by 1e-16 of this
RIM_SHARE = 1e-4  # of σ² in the rim of the stretch, which ends the run


def _on_stretch(chain: Chain, half: int, times: np.ndarray, lanes: int) -> Work[Track]:
    """On the sites within `half` of the start, until their ends matter."""
    first, last = int(max(chain.ends[0], chain.start - half)), int(min(chain.ends[1], chain.start + half))
    terms, centre = terms_on(chain, 0, 1, first, last - first + 1), chain.start - first
    weights = []
    for lane in range(min(lanes, terms["z"].shape[2])):
        spectrum = Spectrum({name: term[0, :, lane] for name, term in terms.items()}, centre)
        yield None
        weights.append(spectrum.weights(times))
        yield None
    distances = np.arange(first, last + 1) - chain.start
    rim = (distances < (1 - RIM) * distances[0]) | (distances > (1 - RIM) * distances[-1])
    samples = []
    for time, each in zip(times, np.stack(weights, axis=-1), strict=True):
        sample = sample_of(time, np.broadcast_to(each, (len(each), lanes)), centre, (True, True))
        if (distances[rim] ** 2 @ each[rim]).mean() > RIM_SHARE * sample[1].mean() + 1e-20:
            break
        samples.append(sample)
        if len(samples) % SAMPLES_A_DECADE == 0:
            yield None
    return track_of(samples, lanes)


def followed_further(chain: Chain, track: Track) -> Work[Track]:
    """`track` with the later times, or as it is if H changes or the packet is too wide."""
    if chain.layered or track.ending or not len(track.times):
        return track
    end, lanes = float(track.times[-1]), track.variance.shape[1]
    tails = np.nan_to_num(track.reaches[-1], nan=math.inf)
    # Worth it if the faint tail fits, or if the front leaves room to spread.
    tail, needed = tails.max(), min(1.7 * tails[len(tails) // 2].mean(), 3 * track.fronts[-1, 0].mean())
    room = max(chain.start - chain.ends[0], chain.ends[1] - chain.start)
    half = int(min(room, 1.2 * tail + 24, 512))
    try:
        terms = terms_on(chain, 0, 1, int(max(chain.ends[0], chain.start - half)), 2 * half)
        most = int(min(room, most_sites(terms) // 2))
        if (most < room and not needed < most) or not chain.is_constant(chain.start - most, 2 * most + 1, end):
            return track
        energy = 2 * sum(np.abs(term - np.median(term) * (name == "z")).max() for name, term in terms.items())
        decades = min(DECADES, math.log10(MOST_PHASE / max(energy * end, 1e-300)))
        times = end * 10 ** (np.arange(1, int(SAMPLES_A_DECADE * decades) + 1) / SAMPLES_A_DECADE)
        later = yield from _on_stretch(chain, min(half, most), times, lanes)
        if half < most and (len(later.times) < len(times) or np.isnan(later.reaches[:, :-1]).any()):
            later = yield from _on_stretch(chain, most, times, lanes)
    except InputError:  # the formula does not hold so far out
        return track
    return Track._make([*map(np.concatenate, zip(track[:4], later[:4], strict=True)), *track[4:]])
