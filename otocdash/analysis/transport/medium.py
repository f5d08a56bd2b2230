"""What a chain is made of, read from its coefficients' numbers: noise, disorder, or a trend along it.

Each is an effect too weak to show by the horizon that would still change the regime in the end. One site cannot do
that, and nor can a sign that a change of basis removes.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from otocdash.analysis.transport.free_modes import ROUNDING, gates_have_free_mode, has_free_mode
from otocdash.analysis.transport.links import SPACINGS, SlowBonds, Terms, open_sites
from otocdash.errors import InputError
from otocdash.numerics.packet.packet import Chain
from otocdash.systems.terms import TERMS

NEGLIGIBLE = 1e-8  # the chance of scattering by the horizon: eight more decades would pass before it showed
BLOCK, SHORTEST = 2048, 128  # sites
NOISE_STEPS, NOISE_SITES = 256, 16
LINK_STEPS = 12
FADED = 0.45  # what is left of a variance three times further out, if its amplitude falls as distance^−0.37


class Medium(NamedTuple):
    noisy: bool = False  # on some side
    quiet: bool = False  # known to have no noise on either side
    disordered: bool = False  # on both sides
    obstacle: str = ""  # "noise", "disorder", "fading", "trend" or "tilt", if each side has what may end a flight
    constant: bool = False  # H does not change
    critical: bool = False  # disorder leaves one energy unlocalized
    cut: float = math.inf  # if both sides are cut, the distance that no realization of the first group can pass
    box: float = math.inf  # and the rms over them of the longer side
    slow_links: float = 0.0  # their spacing, if a noisy chain has them on both sides
    delays: np.ndarray = np.zeros(len(SPACINGS))  # SlowBonds.delay at SPACINGS, averaged over the open sides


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


def _fades(variances: list[float]) -> bool:
    """From blocks at doubling distances."""
    return variances[0] > variances[1] > variances[2] and variances[2] < FADED * variances[0]


def _noise(chain: Chain, places: list[int], sites: int, steps: int, horizon: float) -> str:
    """From beside the start, and then from doubling distances."""
    rows = min(steps, NOISE_STEPS)
    rates = (_noise_rate(terms_on(chain, steps - rows, rows, first, sites), chain.step_time) for first in places)
    if not ((near := next(rates)) * horizon > NEGLIGIBLE and (further := next(rates)) * horizon > NEGLIGIBLE):
        return ""
    with suppress(InputError):
        if len(places) > 2 and near > 10 * further and _fades([further, *rates]):
            return "fading noise"
    return "noise"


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
    variances = [_background(each) for each in invariants]
    if min(4 * each * horizon / size for each, size in zip(variances, sizes, strict=True)) > NEGLIGIBLE:
        jumps = [np.diff(each, axis=0).var() for each in invariants]  # which chance moves less than the background
        return "fading" if _fades(variances) and _fades(jumps) else "disorder"
    window = np.kaiser(len(invariants[0]), 22)
    means = np.array([np.abs(np.average(each, axis=0, weights=window)) for each in invariants])
    near, far = np.abs(np.diff(means, axis=0)).max(axis=(1, 2)) / sizes[0]
    if near**2 < NEGLIGIBLE or far < 0.9 * near:
        return ""
    # An even tilt this steep would have stopped a flight long ago, so one that goes on is carried by a drive.
    return "tilt" if near * sizes[0] / len(window) * horizon > 10 and abs(far - 2 * near) < 0.01 * far else "trend"


def _first_site(chain: Chain, side: int, sites: int, distance: int = 0) -> int:
    """Of a block on this side, whose nearer end is `distance` from the start."""
    return chain.start + side * distance - (sites - 1) * (side < 0)


def _side(chain: Chain, side: int, room: float, steps: int, horizon: float) -> tuple[str, list[Terms]]:
    """What would end a flight to this side, and the blocks that were looked at."""

    def places(sites: int, *distances: int) -> list[int]:
        return [_first_site(chain, side, sites, distance) for distance in distances]

    few = int(min(NOISE_SITES, room / 2))
    for block in (int(min(most, room / 5)) for most in (BLOCK, SHORTEST)):
        with suppress(InputError):  # a formula need not hold so far out
            far = (block, 2 * block, 4 * block) if block >= SHORTEST else (max(few, block),)
            if not chain.static and (noise := _noise(chain, places(few, 1, *far), few, steps, horizon)):
                return noise, []
            blocks = _blocks(chain, places(block, *far), block, steps) if block >= SHORTEST else []
            return _static_obstacle(blocks, horizon) if blocks else "", blocks
    return "", []


def _throughout(chain: Chain, side: int, room: float, steps: int) -> Terms | None:
    """From the start outward, at steps that are scattered over the run."""
    moments = [0] if chain.static else np.sort(np.random.default_rng(0).integers(steps, size=LINK_STEPS)).tolist()
    for sites in (int(min(5 * most, room)) for most in (BLOCK, SHORTEST)):
        with suppress(InputError):
            found = [terms_on(chain, step, 1, _first_site(chain, side, sites), sites) for step in moments]
            return {name: np.concatenate([terms[name] for terms in found]) for name in TERMS}
    return None


def _with_links(medium: Medium, chain: Chain, room: float, steps: int) -> Medium:
    """Without noise one open side is a way out, so the other is then not looked at."""
    lengths, bonds = [], []
    for side in (-1, 1):
        if (terms := _throughout(chain, side, room, steps)) is None:
            return medium
        if (length := open_sites(terms, min(side, 0))) is not None:
            lengths.append(length)
        elif medium.noisy:
            bonds.append(SlowBonds(terms))
        else:
            return medium
    if bonds:
        delays = np.mean([[side.delay(spacing) for spacing in SPACINGS] for side in bonds], axis=0)
        return medium._replace(slow_links=min(side.spacing() for side in bonds), delays=delays)
    longer = np.maximum(*lengths)
    return medium._replace(cut=float(longer.max()), box=math.sqrt(np.mean(longer**2)), critical=False)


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
    noisy, fading = (bool({left, right} & {kind, "fading noise"}) for kind in ("noise", "fading"))
    disordered = left == right == "disorder"
    obstacle = left and right and ("fading" if fading else "noise" if noisy else left)
    critical = disordered and constant and has_free_mode(blocks + more)
    return _with_links(Medium(noisy, not noisy, disordered, obstacle, constant, critical), chain, room, steps)
