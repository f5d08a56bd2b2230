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
def _can_interact(model: Model, definition: str) -> bool:
    try:
        ensemble = Ensemble(model, model.step_time)
        return _names_no_phase(ensemble) and not ensemble.engine.refusal(ensemble)
    except InputError:
        return False


def may_interact(ensemble: Ensemble) -> bool:
    """Whether it interacts, or its sliders could make it at this size."""
    model = ensemble.source
    if _names_no_phase(ensemble) or not isinstance(model, Model):
        return _names_no_phase(ensemble)
    try:
        return _can_interact(dataclasses.replace(model, **_moved(model)), definition_of(model))
    except InputError:
        return False


def why_no_phase(ensemble: Ensemble) -> str:
    """In a few words, for a chain that may interact."""
    return "a mean over circuits has no fit" if ensemble.engine.averages else too_few_sites(ensemble.source.n)


def too_few_sites(n: int) -> str:
    return f"{n} sites cannot settle a phase"
