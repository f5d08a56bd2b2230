"""Whether a chain is treated as an interacting one. A model is, even where its sliders happen to make it free."""

import dataclasses
from functools import lru_cache
from typing import Any

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.engines.interface import Ability
from otocdash.errors import InputError
from otocdash.systems.model import Model, definition_of

GOLDEN = 0.6180339887


def _names_no_phase(ensemble: Ensemble) -> bool:
    return Ability.PHASE in ensemble.engine.cannot


def _moved(model: Model) -> dict[str, Any]:
    """Slider values that are neither 0 nor equal, so that no term vanishes or cancels by chance."""
    sliders = [(name, p.span) for name, p in model.parameters().items() if not p.whole and name != "dt"]
    return {name: low + (high - low) * (i * GOLDEN % 1) for i, (name, (low, high)) in enumerate(sliders, 1)}


@lru_cache(maxsize=256)
def _can_interact(model: Model, definition: str, if_long: bool) -> bool:
    try:
        ensemble = Ensemble(model, model.step_time)
        return _names_no_phase(ensemble) and ensemble.engine.stops == if_long and not ensemble.engine.refusal(ensemble)
    except InputError:
        return False


def _sliders_can(model: Model, if_long: bool) -> bool:
    try:
        return _can_interact(dataclasses.replace(model, **_moved(model)), definition_of(model), if_long)
    except InputError:
        return False


def may_interact_if_long(model: Model) -> bool:
    """Whether its sliders could make it interact, at a size that is not solved exactly."""
    return _sliders_can(model, True)


def may_interact(ensemble: Ensemble) -> bool:
    """Whether it interacts, or its sliders could make it at a size that is solved exactly."""
    model = ensemble.source
    if _names_no_phase(ensemble) or not isinstance(model, Model):
        return _names_no_phase(ensemble)
    return _sliders_can(model, False)


def why_no_phase(ensemble: Ensemble) -> str:
    """In a few words, for a chain that may interact."""
    if ensemble.engine.averages:
        return "a mean over circuits has no fit"
    return ensemble.engine.cannot[Ability.PHASE] if ensemble.engine.stops else too_few_sites(ensemble.source.n)


def too_few_sites(n: int) -> str:
    return f"{n} sites cannot settle a phase"
