"""Whether dynamics and their state are free fermions, and if not, what interacts."""

from contextlib import suppress

from otocdash.systems.doped import DopedBrickwork
from otocdash.systems.model import Model, System
from otocdash.systems.quenches import model_before
from otocdash.systems.states import State, Thermal
from otocdash.systems.stretches import has_own_terms

TRIED_SITES, TRIED_STEPS = 20, 2000  # a user's class is drawn once to see, where an interaction could be served


def _frame(source: Model | System, t_max: float, seed: int) -> tuple[str, str]:
    """The interaction, and the parity axis if that is sure. What this misses, `dynamics` refuses."""
    if not isinstance(source, Model):
        return source.interaction, source.parity_axis
    if has_own_terms(source):
        return source._interaction, source._parity_axis
    if isinstance(source, DopedBrickwork):
        return source._interaction, ""
    if not source._built_in and source.n <= TRIED_SITES:
        with suppress(Exception):  # the calculation itself reports it
            step = source.step_time
            return source.realize(min(max(step, t_max), TRIED_STEPS * step), seed).interaction, ""
    return "", ""


def interaction_in(source: Model | System, state: State | None, t_max: float, seed: int) -> str:
    """A short phrase, such as "the term ZZ"; empty if one frame makes both the dynamics and a thermal state free."""
    interaction, axis = _frame(source, t_max, seed)
    if interaction or not (isinstance(state, Thermal) and state.before):
        return interaction
    earlier, earlier_axis = _frame(model_before(source, state.before), t_max, seed)
    if earlier:
        return f"{earlier} before the quench"
    return f"a quench of the field's axis from {earlier_axis} to {axis}" * bool(earlier_axis and earlier_axis != axis)
