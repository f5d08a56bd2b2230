"""The link's field `prepared-at`: the values and the parity of a thermal state, as in h=2, parity=-1."""

import dataclasses
import math
from functools import lru_cache

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.errors import InputError
from otocdash.systems.model import Model
from otocdash.systems.quenches import changeable, values_from_text
from otocdash.systems.states import AUTO, Thermal
from otocdash.web.link.fields import Link

PARITY_NOTE = (
    "Where the ground state is one of a degenerate pair, the one of parity +1 is taken. "
    "For the other, type parity=-1 under Prepared at."
)


def _by_name(model: Model, typed: dict[str, float]) -> dict[str, float]:
    """The page shows a parameter by its symbol, so that is taken for its name."""
    declared = model.parameters()
    names = {each.symbol: name for name, each in declared.items()} | {name: name for name in declared}
    values = {names.get(name, name): value for name, value in typed.items()}
    if len(values) < len(typed):
        raise InputError(f"Give each value before the quench once; got {', '.join(typed)}.")
    return values


def quenched(link: Link, ensemble: Ensemble) -> Ensemble:
    """The field rests while the state is of another kind."""
    state, source = ensemble.state, ensemble.source

    def parse(text: str) -> Ensemble:
        if not text or not isinstance(state, Thermal):
            return ensemble
        values = values_from_text([text])
        is_letter = isinstance(source, Model) and "parity" in source.parameters()
        parity = None if is_letter else values.pop("parity", None)
        if isinstance(source, Model):
            values = _by_name(source, values)
        elif values:
            raise InputError("A file has no values to change, so only parity=1 or parity=-1 applies to its state.")
        return ensemble.in_state(Thermal(state.beta, values, parity))

    found = link.read("prepared-at", "", parse)
    if "prepared-at" in link.problems:
        link.problems["prepared-at"] = f"{link.refusal('prepared-at')} The page uses no quench instead."
    return found


def one_of_a_pair(ensemble: Ensemble) -> Ensemble:
    """For entanglement, which cannot take a degenerate ground state as the mixture that it otherwise is."""
    state = ensemble.state
    if isinstance(state, Thermal) and state.beta == math.inf and state.parity is None:
        return ensemble.in_state(dataclasses.replace(state, parity=AUTO))
    return ensemble


@lru_cache(maxsize=8)
def _may_be_degenerate(ensemble: Ensemble) -> bool:
    """By the first realization. Exports state the rule in any case."""
    return ensemble.engine.may_be_a_pair(ensemble)


def parity_notes(ensemble: Ensemble) -> list[str]:
    is_picked = isinstance(ensemble.state, Thermal) and ensemble.state.parity == AUTO
    return [PARITY_NOTE] if is_picked and _may_be_degenerate(ensemble) else []


def example(model: Model | None) -> str:
    """What the empty box suggests."""
    names = [name for name in (*model.diagram_axes, *model.parameters()) if name in changeable(model)] if model else []
    return f"such as {names[0]}=2" if names else "such as parity=1"
