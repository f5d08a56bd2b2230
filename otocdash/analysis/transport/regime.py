"""From one fermion's track to a regime. A name is given only to what has survived a second look."""

import math
from typing import NamedTuple

import numpy as np

from otocdash.analysis.transport import constants
from otocdash.analysis.transport.constants import HALF, Constant, slope_weights
from otocdash.analysis.transport.links import SLIGHT, SPACINGS
from otocdash.analysis.transport.track import LEVELS, Track, between
from otocdash.numerics.packet.walk import GROUP
from otocdash.wording import significant

REGIMES = ("localized", "crossover", "diffusive", "ballistic", "anomalous")
MIN_SAMPLES = 8  # in a decade
STILL = 1e-11  # σ of a fermion that has not moved
FLOWN, WANDERED = 12, 3  # sites: the least front of a flight, and the least σ of any slower spreading
STEADY = 0.05  # how far α may differ between two decades, beyond chance
CREEP = 0.2  # a smaller α cannot be told from a logarithm
MOST_REMAINDER = 0.1
FILLED = 0.4  # weight that is even between two cuts has a σ of at least half the longer side
EARLY = "too early to tell"
ENDS = {
    "noise": ("noise makes it diffuse in the end", "from ballistic toward diffusive"),
    "disorder": ("disorder localizes it in the end", "from ballistic toward localized"),
    "trend": ("the chain keeps changing further out, so that will not last", "ballistic only so far"),
    "fading": ("what scatters it fades further out, and may or may not end the flight", "ballistic only so far"),
}


class Finding(NamedTuple):
    regime: str
    value: float  # v, D, ξ or α, as the regime has it
    error: float
    reason: str
    alpha: float = math.nan
    alpha_error: float = math.nan
    passage: str = ""  # of a crossover: from what to what
    waits: bool = False  # whether a longer run may settle it


def sigma_of(track: Track) -> tuple[np.ndarray, np.ndarray]:
    """σ and its error."""
    sigma, count = np.sqrt(track.variance.mean(axis=1)), track.variance.shape[1]
    spread = track.variance.std(axis=1, ddof=1) / math.sqrt(count) if count > 1 else np.full(len(sigma), math.nan)
    return sigma, spread / np.maximum(2 * sigma, STILL)


def exponent_between(track: Track, start: float, end: float) -> float:
    """α = d log σ / d log t, fitted over these times."""
    inside = between(track.times, start, end)
    if inside.sum() < 2:
        return math.nan
    logs = np.log(np.maximum(track.variance[inside].mean(axis=1), STILL**2)) / 2
    return float(slope_weights(np.log(track.times[inside])) @ logs)


def running_exponent(track: Track) -> np.ndarray:
    """α over the factor of two on either side of each time."""
    return np.array([exponent_between(track, time / 2, time * 2) for time in track.times])


def _alpha(track: Track, start: float, end: float) -> tuple[float, float]:
    """α with its jackknife error over the realizations, or the error that σ's wandering gives, if that is more."""
    inside, count = between(track.times, start, end), track.variance.shape[1]
    variance, weights = np.maximum(track.variance[inside], STILL**2), slope_weights(np.log(track.times[inside])) / 2
    kept = np.arange(count)[:, None] % 64 != np.arange(min(count, 64)) if count > 1 else np.ones((1, 1))
    left_out = weights @ np.log(variance @ kept)
    alpha = exponent_between(track, start, end)
    wander = np.std(np.log(variance.mean(axis=1)) - 2 * alpha * np.log(track.times[inside])) * np.linalg.norm(weights)
    return alpha, max(math.sqrt((len(left_out) - 1) * left_out.var()), float(wander))


def _steady_alpha(track: Track) -> Constant:
    """α over the last two decades, if each of them gives the same. The error takes in their difference."""
    end = track.times[-1]
    if between(track.times, end / 100, end / 10).sum() < MIN_SAMPLES:
        return Constant()
    (early, first), (late, second) = _alpha(track, end / 100, end / 10), _alpha(track, end / 10, end)
    alpha, error = _alpha(track, end / 100, end)
    if abs(late - early) > STEADY + min(STEADY, 2 * math.hypot(first, second)):
        return Constant()
    halves = [exponent_between(track, stop / HALF, stop) for stop in end / HALF ** np.arange(4)]
    return Constant(alpha, math.hypot(error, late - early, np.std(halves) / 2))


def _rise(track: Track, curve: np.ndarray, span: float) -> float:
    """In decades, of its record during the last span. Records serve where a curve wanders, or breathes as in a tilt."""
    before = track.times <= track.times[-1] / span * 1.06
    return math.log10(curve.max() / max(curve[before].max(), STILL)) if before.any() else math.inf


def _tail_rise(track: Track, span: float) -> float:
    """The far tail shows that a fermion is leaving long before σ does. Infinite if it lies past a wall."""
    tails = track.reaches[:, : len(LEVELS) // 2 + 1].mean(axis=(2, 3))
    clear = np.flatnonzero(np.isfinite(tails).all(axis=0))
    return _rise(track, 1 + tails[:, clear[-1]], span) if len(clear) else math.inf


def _span(start: float, end: float) -> str:
    def text(time: float) -> str:
        return f"{float(f'{time:.3g}'):,g}" if time < 999_000 else f"{time:.1e}".replace("e+0", "e").replace("e+", "e")

    return f"from t = {text(start)} to {text(end)}"


def _growth(track: Track) -> str:
    end = float(track.times[-1])
    return f"σ grows as t^{round(exponent_between(track, end / 10, end), 2) + 0.0:.2f} {_span(end / 10, end)}"


def _crossover(reason: str, passage: str, waits: bool = True) -> Finding:
    return Finding("crossover", math.nan, math.nan, reason, passage=passage, waits=waits)


def _named(regime: str, constant: Constant, reason: str, alpha: tuple[float, float], share: float) -> Finding:
    """`share` is what the time step may still change the constant by."""
    reason += f"; {constant.doubt}" * bool(constant.doubt)
    return Finding(regime, constant.value, math.hypot(constant.error, share * constant.value), reason, *alpha)


def _is_shut_in(track: Track) -> bool:
    """Whether the cuts that were read from the coefficients have held. A bond may open only now and then."""
    cut = track.medium.cut
    return math.isfinite(cut) and not (track.reaches[:, 0, :, :GROUP] > cut + 1).any()


def _frozen(track: Track) -> Finding | None:
    """What a σ that has stopped means, or None if it has not."""
    end, medium = float(track.times[-1]), track.medium
    further = end / track.times[track.run - 1]  # the longer it was followed, the longer a stretch is looked at
    for span in (span for span in (1000, 100, 10) if span <= max(10, further)):
        bulk, tail = _rise(track, sigma_of(track)[0], span), _tail_rise(track, span)
        if bulk < 0.1 or (bulk < 0.2 and tail < 0.08):
            break
    else:
        return None
    level = math.sqrt(track.variance[track.times >= end / span].mean())
    frozen = f"σ stays near {significant(level, 2)} sites {_span(end / span, end)}"
    if medium.noisy and _is_shut_in(track) and level > FILLED * medium.box:
        cuts = Constant(doubt="the chain is cut on both sides, and it shows no exponential tail")
        return _named("localized", cuts, frozen, _alpha(track, end / span, end), 0)
    if medium.obstacle == "fading" and not medium.noisy and not _is_shut_in(track):
        return _crossover(f"{frozen}, but what holds it fades further out, so it may yet leak away", EARLY)
    if medium.noisy:
        return _crossover(f"{frozen}, but this is a plateau that the noise will end", "from localized toward diffusive")
    # Disorder localizes every energy but a critical one, so there a tail may be slow to fill. Elsewhere it is a leak.
    if tail >= 0.04 and not (medium.disordered and span < 100):
        return _crossover(f"{frozen}, but its faint tail still spreads, so it may not have had time to leave", EARLY)
    length = constants.length(track, math.sqrt(span))
    return _named("localized", length, frozen, _alpha(track, end / span, end), track.remainder)


def _passage(track: Track, early: float, late: float) -> str:
    """From α in the last two decades."""
    medium = track.medium
    if medium.obstacle == "fading":
        return "no steady exponent yet"
    if medium.noisy:
        return f"from {'ballistic' if late > 0.5 else 'localized'} toward diffusive"
    if late < early - STEADY and late > CREEP and not medium.disordered:
        return "from ballistic to something slower"
    if late < early - STEADY or (medium.disordered and late < CREEP):
        return f"from ballistic toward {'a slow creep' if medium.critical else 'localized'}"
    if late > early + STEADY and not medium.disordered:
        return f"from {'localized' if early < 0.4 else 'diffusive'} toward ballistic"
    return "no steady exponent yet"


def _spreading(track: Track) -> Finding:
    end, medium, share = float(track.times[-1]), track.medium, track.remainder
    alpha, steady = _alpha(track, end / 10, end), _steady_alpha(track)
    whole, early, late = (
        alpha[0],
        exponent_between(track, end / 10, end / HALF),
        exponent_between(track, end / HALF, end),
    )
    growth, sigma = _growth(track), sigma_of(track)[0][-1]
    alpha = whole, math.hypot(alpha[1], (late - early) / 2)
    flying, front = whole > 0.9 and 0.95 < late < 1.1, np.nan_to_num(track.fronts[-1, 0], nan=math.inf).mean(1).max()
    passage = _passage(track, exponent_between(track, end / 100, end / 10), whole)
    if front < FLOWN if flying else sigma < WANDERED:
        return _crossover(f"{growth}, but the fermion has hardly moved yet: σ is {sigma:.2g} sites", EARLY)
    if flying and medium.obstacle in ENDS:
        return _crossover(f"{growth}, but {ENDS[medium.obstacle][0]}", ENDS[medium.obstacle][1])
    if flying and (abs(whole - 1) < 0.03 or not abs(steady.value - 1) > 3 * steady.error):
        return _named("ballistic", constants.velocity(track), growth, alpha, share)
    if whole > 1.05 and not medium.obstacle and not (front_speed := constants.velocity(track)).doubt:
        # A steady front with more and more weight behind it: σ grows as t^(3/2) until the trap is empty.
        reason = f"the front flies steadily, and {growth} as weight still leaks after it"
        blur = np.ptp(track.fronts[-1].mean(axis=2), axis=0).max() / front  # such a front has no sharp edge
        return _named("ballistic", front_speed, reason, (1.0, blur), math.hypot(share, blur))
    apart = min(abs(steady.value - 0.5), abs(steady.value - 1)) > 2.5 * steady.error + 0.01
    apart &= steady.value < 1 or not medium.constant or bool(medium.obstacle)  # bounded terms allow nothing faster
    if apart and steady.value > CREEP and medium.quiet and (medium.constant or not medium.disordered):
        reason = f"σ grows as t^{steady.value:.2f} {_span(end / 100, end)}, alike in both decades"
        return Finding("anomalous", steady.value, steady.error, reason, steady.value, steady.error)
    if abs(whole - 0.5) < 0.08 and abs(late - early) < 0.15:
        if medium.quiet and medium.disordered:
            reason = f"{growth}, but without noise a chain so irregular does not diffuse, and α is not clear of ½"
            return _crossover(reason, passage)
        if not medium.quiet or abs(steady.value - 0.5) < 2 * steady.error + 0.01:
            diffusion = constants.diffusion(track, 4 if medium.quiet else 2)
            if diffusion.doubt:
                return _crossover(f"{growth}, but {diffusion.doubt}", passage)
            critical = "; with no noise, that marks a critical point" * medium.constant
            return _named("diffusive", diffusion, growth + critical, alpha, 2 * share)
    return _crossover(f"{growth}, and its exponent goes from {early:.2f} to {late:.2f}", passage)


def _past_links(track: Track, found: Finding) -> Finding:
    """What the chain's bottlenecks leave of a finding."""
    if found.regime == "localized":
        return found
    seen = _growth(track)
    if _is_shut_in(track):
        cuts = f"the chain is cut on both sides, within {track.medium.cut:,.0f} sites, so it cannot spread for ever"
        return _crossover(f"{seen}, but {cuts}", "localized in the end")
    if math.isinf(spacing := track.medium.slow_links):
        cause = "ever weaker links lie further out, so the noise cannot make it diffuse"
        return _crossover(f"{seen}, and {cause}", "slower than diffusive", waits=False)
    if found.regime != "diffusive":
        return found
    if (met := 3 * sigma_of(track)[0][-1]) < spacing:
        cause = "it has yet to meet the rare slow bonds that set D in the end"
        return _crossover(f"{seen}, but {cause}", "from diffusive toward a smaller D")
    if (delay := float(np.interp(met, SPACINGS, track.medium.delays))) < SLIGHT:
        return found
    reason = f"{found.reason}; rare slow bonds further out may lower D by {delay:.0%}, which its error takes in"
    return found._replace(error=math.hypot(found.error, delay * found.value), reason=reason)


def find_regime(track: Track) -> Finding:
    end = float(track.times[-1]) if len(track.times) else 0.0
    if between(track.times, end / 10, end).sum() < MIN_SAMPLES:
        return _crossover("the run is too short to tell", EARLY)
    if track.remainder > MOST_REMAINDER:
        reason = "the drive is too fast or too sharp to be resolved; use a shorter dt, or a wider pulse"
        return _crossover(reason, "the time step is too long", waits=False)
    if track.variance.max() < STILL**2:
        return Finding("localized", 0.0, 0.0, "the fermion never leaves its site", 0.0, 0.0)
    found = _past_links(track, _frozen(track) or _spreading(track))
    settled = found.regime == "crossover" and exponent_between(track, end / 10, end) < 1.5 * CREEP
    if track.medium.critical and (found.regime == "localized" or settled):
        cause = "the chain is critical: at one energy its modes do not decay exponentially, so σ creeps on for ever"
        reason = f"{cause} (it is {significant(sigma_of(track)[0][-1], 2)} sites at the end)"
        return _crossover(reason, "σ creeps on, slower than any power", waits=False)
    return found
