"""A verdict in words: for which times it holds, or why there is none and what to change."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.probes import Probe
from otocdash.analysis.envelope.exponent import Exponent, along_parity_axis
from otocdash.analysis.envelope.reach import parity_axis
from otocdash.analysis.envelope.setting import HOPS, Setting, model_of
from otocdash.analysis.envelope.verdict import UNDETERMINED, Doubt, Verdict
from otocdash.numerics.pauli import PauliString
from otocdash.systems.formula.model import Formula, effect_of_step

# Past these a change is too slow to be offered as one click.
MOST_QUBITS, MOST_STEPS, MOST_DRAWS = 2000, 20_000, 1000
HORIZON_HOPS, ROWS = 50, 200  # the horizon that is offered, in hopping times, and the rows that it needs
SAFE_EFFECT = 0.5  # of an offered step, as a share of what is tolerated
SCOPE = "; the verdict holds for these times only"
DECLINED = "; no phase is named, as "
WHY = {
    Doubt.EARLY: "the operator has had too little time to travel, in this chain's own units",
    Doubt.SLOW: "the cone stands nearly still, but the chain has a band that may carry it off",
    Doubt.NOISELESS: "a chain without noise seems diffusive only in a crossover or at a critical point",
    Doubt.PAST_WALL: "the window runs past the wall, where the cone stops growing",
}


class Remedy(NamedTuple):
    """What to change so that the fit can name a phase."""

    words: str = ""
    change: str = ""  # the same as fields of a dashboard link, if it can be made there


def _more_room_or_time(cone: LightCone, fit: Exponent, by_hand: bool) -> Remedy:
    if by_hand:
        return Remedy("use the default window", "fit_start=&fit_end=")
    model, horizon = model_of(cone), 10 * float(cone.times[-1])
    if fit.cut_by_wall:
        if model and 4 * cone.n <= MOST_QUBITS:
            return Remedy(f"use {4 * cone.n} qubits", f"n={4 * cone.n}")
        return Remedy("use a longer chain")
    if model and 10 * (len(cone.times) - 1) <= MOST_STEPS:
        return Remedy(f"run to t = {horizon:g}", f"t_max={horizon:.12g}")
    return Remedy("run for longer")


def _round_numbers(low: float, high: float) -> Iterator[float]:
    """Such as 0.1, 0.2, 0.5 and 1, from low to high."""
    for power in range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1):
        yield from (value for digit in (1, 2, 5) if low <= (value := float(f"{digit}e{power}")) <= high)


def _shorter_step(cone: LightCone) -> Remedy:
    """The longest round step that passes the same trial, with room to spare."""
    model, horizon = model_of(cone), float(cone.times[-1])
    if not isinstance(model, Formula):
        return Remedy("use a shorter step")
    shortest = max(horizon / MOST_STEPS, model.parameters()["dt"].limits[0])
    for dt in sorted(_round_numbers(shortest, 0.9 * model.dt), reverse=True):
        finer = dataclasses.replace(model, dt=dt)
        if effect_of_step(finer, finer.steps(horizon)) < SAFE_EFFECT:
            weaker = ", though that weakens the noise" * model._uses("noise")
            return Remedy(f"use dt = {dt:g}{weaker}", f"dt={dt:g}")
    return Remedy(f"use a step below {min(shortest, model.dt):.2g}, and a shorter horizon")


def _time_to_travel(cone: LightCone, setting: Setting) -> Remedy:
    """A horizon in the chain's own units. Where H is constant a longer step loses nothing, and keeps the rows few."""
    model, now = model_of(cone), float(cone.times[-1])
    leaving = setting.leaving_time if HOPS * setting.hop_time < setting.leaving_time < math.inf else 0.0
    needed = max(leaving or HORIZON_HOPS * setting.hop_time, (2 if leaving else 10) * now)
    horizon = next(_round_numbers(needed * (1 - 1e-9), 3 * needed))
    words, change = f"run to t = {horizon:g}", f"t_max={horizon:.12g}"
    if not model:
        return Remedy(words)
    dt = model.step_time
    if setting.static and setting.noiseless and (declared := model.parameters().get("dt")):
        dt = max(dt, min(horizon / ROWS, declared.limits[1]))
    if horizon / dt > MOST_STEPS:
        return Remedy(words)
    return (
        Remedy(words, change) if dt == model.step_time else Remedy(f"{words} with dt = {dt:g}", f"{change}&dt={dt:g}")
    )


def remedy_for(
    doubt: str, cone: LightCone, setting: Setting, fit: Exponent, probe: Probe, average: str, by_hand: bool
) -> Remedy:
    if setting.no_phase:
        return Remedy()
    if doubt == Doubt.STEP:
        return _shorter_step(cone)
    if doubt in (Doubt.EARLY, Doubt.SLOW) and not by_hand:
        return _time_to_travel(cone, setting)
    across = "Z" if parity_axis(cone) == "X" else "X"
    string, model = PauliString.parse(cone.observable, cone.n), model_of(cone)
    misread = doubt in (Doubt.EDGES, Doubt.NO_SIGNAL, Doubt.DISAGREES)
    if misread and along_parity_axis(cone, probe):
        return Remedy(f"use probe {across}", f"probe={across}")
    if doubt == Doubt.NO_SIGNAL:
        if average == "geometric" and model and model.is_random and cone.realizations > 1:
            return Remedy("use the arithmetic mean", "average=arithmetic")
        return Remedy("use the mean over probes", "probe=mean") if probe != "mean" else Remedy("run for longer")
    draws = max(10, 4 * cone.realizations)
    noisy = doubt == Doubt.BORDERLINE or (doubt in (Doubt.RUNNING, Doubt.DISAGREES) and cone.realizations < 10)
    if noisy and setting.draws and draws <= MOST_DRAWS:
        return Remedy(f"average {draws} realizations", f"realizations={draws}")
    start, end = string.support
    if (misread and end > start) or (doubt == Doubt.FEW_STEPS and 2 * (end - start) > cone.n):
        return Remedy("follow a single site", f"observable={across}&site=")
    return _more_room_or_time(cone, fit, by_hand)


def explanation(fit: Exponent, verdict: Verdict, remedy: Remedy) -> str:
    """How the window was chosen, and then what follows from it."""
    if verdict.phase != UNDETERMINED:
        return fit.reason + SCOPE
    if verdict.caveat == Doubt.NO_SIGNAL:
        return fit.reason
    if verdict.caveat not in tuple(Doubt):  # the engine's own reason, which no setting changes
        return f"{fit.reason}{DECLINED}{verdict.caveat}"
    if verdict.caveat == Doubt.FEW_STEPS:
        return f"{fit.reason}, so {remedy.words}"
    why = WHY.get(Doubt(verdict.caveat), verdict.caveat)
    if verdict.caveat in (Doubt.RUNNING, Doubt.DISAGREES):
        early, late = (round(slope, 2) + 0.0 for slope in verdict.growth)
        why += f" (the reach grows with exponent {early:.2f}, then {late:.2f})"
    return f"{fit.reason}{DECLINED}{why}, so {remedy.words}"
