"""What a chain is made of, read from its coefficients' numbers: noise, disorder, or a trend along it.

Each is an effect too weak to show by the horizon that would still change the regime in the end. One site cannot do
that, and nor can a sign that a change of basis removes.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from otocdash.analysis.transport.free_modes import ROUNDING, gates_have_free_mode, has_free_mode, is_cut
from otocdash.errors import InputError
from otocdash.numerics.packet.packet import Chain
from otocdash.systems.terms import TERMS

NEGLIGIBLE = 1e-8  # the chance of scattering by the horizon: eight more decades would pass before it showed
BLOCK, SHORTEST = 2048, 128  # sites
NOISE_STEPS, NOISE_SITES = 256, 16
Terms = dict[str, np.ndarray]  # each of shape (steps, sites, realizations), or without the steps


class Medium(NamedTuple):
    noisy: bool = False  # on some side
    quiet: bool = False  # known to have no noise on either side
    disordered: bool = False  # on both sides
    obstacle: str = ""  # "noise", "disorder", "trend" or "tilt", if each side has something that may end a flight
    constant: bool = False  # H does not change
    critical: bool = False  # disorder leaves one energy unlocalized


def terms_on(chain: Chain, step: int, steps: int, first: int, sites: int) -> Terms:
    given = chain.stretch(step, steps, first, sites)
    full = np.broadcast_arrays(np.zeros((1, sites, 1)), *(given.get(name, 0.0) for name in TERMS))
    return dict(zip(TERMS, full[1:], strict=True))


def _background(series: np.ndarray) -> float:
    """The variance of what is random along the first axis. What is periodic or quasiperiodic is in the peaks."""
    window = np.kaiser(len(series), 22).reshape(-1, *[1] * (series.ndim - 1))
    power = np.abs(np.fft.rfft(window * (series - series.mean(axis=0)), axis=0)) ** 2 / (window**2).sum()
    return float(np.quantile(power.reshape(len(power), -1).mean(axis=1), 0.1))


def _invariants(terms: Terms) -> tuple[np.ndarray, float]:
    """Energies (sites, 4, realizations) that no turn or reflection of a site's modes changes; the bonds' size."""
    z, xx, yy, xy, yx = (terms[name] for name in TERMS)
    hop, pair = np.hypot(xx + yy, xy - yx), np.hypot(xx - yy, xy + yx)
    size = math.sqrt(np.mean(hop**2 + pair**2)) or 1.0
    # A field's sign counts only relative to its neighbour's, as the bond between them carries it over.
    handed = np.abs(hop - pair) > ROUNDING * size
    signs = np.where(handed, np.sign(hop - pair), 1).cumprod(axis=0)
    field = z[1:] * signs[:-1] if handed.any() else np.abs(z[1:])
    bond = np.moveaxis(np.array([[yx, yy], [-xx, -xy]]), (0, 1), (2, 3))
    through = ((bond[:-1] @ bond[1:]) ** 2).sum(axis=(2, 3)) / size**3
    return np.stack([field, np.maximum(hop, pair)[1:], np.minimum(hop, pair)[1:], through], axis=1), size


def _random_part(term: np.ndarray) -> np.ndarray:
    """What differs between two realizations; of a single one, what two waveforms with a profile each leave over."""
    if term.shape[2] > 1:
        return np.diff(term[..., :2])
    left, sizes, right = np.linalg.svd(term[..., 0] - term[..., 0].mean(axis=0), full_matrices=False)
    kept = min(2, len(sizes) - 1)
    return (left[:, kept:] * sizes[kept:]) @ right[kept:]


def _noise_rate(terms: Terms, step_time: float) -> float:
    """Of dephasing. Where H only hops, what all sites share commutes with the rest, and is no noise."""
    if len(terms["z"]) == 1:
        return 0.0
    hops = np.array_equal(terms["xx"], terms["yy"]) and np.array_equal(terms["xy"], -terms["yx"])
    parts = [np.diff(term, axis=1) if hops else term for term in terms.values()]
    return 4 * step_time * sum(_background(_random_part(part)) for part in parts if part.any())


def _is_noisy(chain: Chain, places: list[int], sites: int, steps: int, horizon: float) -> bool:
    rows = min(steps, NOISE_STEPS)
    rates = (_noise_rate(terms_on(chain, steps - rows, rows, first, sites), chain.step_time) for first in places)
    return all(rate * horizon > NEGLIGIBLE for rate in rates)


def _blocks(chain: Chain, places: list[int], sites: int, steps: int) -> list[Terms]:
    """One H for each place. Several steps are mixed, since a kicked chain shows only some of its terms at a time."""
    rows = min(steps, 12)
    mix = np.random.default_rng(0).dirichlet(np.ones(rows))
    found = [terms_on(chain, steps - rows, rows, first, sites) for first in places]
    return [
        {name: np.tensordot(mix, term, 1) if len(term) > 1 else term[0] for name, term in terms.items()}
        for terms in found
    ]


def _static_obstacle(blocks: list[Terms], horizon: float) -> str:
    """From blocks at doubling distances."""
    invariants, sizes = zip(*map(_invariants, blocks), strict=True)
    if min(4 * _background(each) * horizon / size for each, size in zip(invariants, sizes, strict=True)) > NEGLIGIBLE:
        return "disorder"
    window = np.kaiser(len(invariants[0]), 22)
    means = np.array([np.abs(np.average(each, axis=0, weights=window)) for each in invariants])
    near, far = np.abs(np.diff(means, axis=0)).max(axis=(1, 2)) / sizes[0]
    if near**2 < NEGLIGIBLE or far < 0.9 * near:
        return ""
    # An even tilt this steep would have stopped a flight long ago, so one that goes on is carried by a drive.
    return "tilt" if near * sizes[0] / len(window) * horizon > 10 and abs(far - 2 * near) < 0.01 * far else "trend"


def _side(chain: Chain, side: int, room: float, steps: int, horizon: float) -> tuple[str, list[Terms]]:
    """What would end a flight to this side, and the blocks that were looked at."""

    def places(sites: int, *distances: int) -> list[int]:
        return [chain.start + side * distance - (sites - 1) * (side < 0) for distance in distances]

    few = int(min(NOISE_SITES, room / 2))
    for block in (int(min(most, room / 5)) for most in (BLOCK, SHORTEST)):
        with suppress(InputError):  # a formula need not hold so far out
            if not chain.static and _is_noisy(chain, places(few, 1, max(few, block)), few, steps, horizon):
                return "noise", []
            blocks = (
                _blocks(chain, places(block, block, 2 * block, 4 * block), block, steps) if block >= SHORTEST else []
            )
            return _static_obstacle(blocks, horizon) if blocks else "", blocks
    return "", []


def _is_shut_in(chain: Chain, blocks: list[Terms]) -> bool:
    """Whether a constant H is cut on both sides, within the stretch that these blocks end."""
    sites = 5 * min(len(block["z"]) for block in blocks)
    with suppress(InputError):
        sides = (terms_on(chain, 0, 1, first, sites) for first in (chain.start - sites + 1, chain.start))
        return all(is_cut({name: term[0] for name, term in side.items()}) for side in sides)
    return False


def medium_of(chain: Chain, steps: int, horizon: float) -> Medium:
    """Looking at the chain uses up its random numbers, so a run needs a copy of its own."""
    if chain.layered:
        if not chain.disordered:
            return Medium()
        quiet = not chain.noisy
        return Medium(
            not quiet, quiet, True, "disorder" if quiet else "noise", False, quiet and gates_have_free_mode(chain)
        )
    room, constant = min(chain.start - chain.ends[0], chain.ends[1] - chain.start) - 1, False
    with suppress(InputError):
        constant = bool(chain.is_constant(chain.start - SHORTEST, 2 * SHORTEST, horizon))
    if math.isinf(room):
        steps = max(steps, NOISE_STEPS)
    elif room < 4 or (not constant and steps < NOISE_STEPS / 4):
        return Medium(quiet=constant, constant=constant)
    (left, blocks), (right, more) = (_side(chain, side, room, steps, horizon) for side in (-1, 1))
    noisy, disordered = "noise" in (left, right), left == right == "disorder"
    critical = disordered and constant and has_free_mode(blocks + more) and not _is_shut_in(chain, blocks + more)
    return Medium(noisy, not noisy, disordered, left and right and ("noise" if noisy else left), constant, critical)
