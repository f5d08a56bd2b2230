"""Theorem 1: the OTOC of any two Pauli strings, and its counterpart in a state."""

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone.ensemble import Ensemble, light_cone
from otocdash.engines.interface import Ability
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import System, as_system
from otocdash.systems.notes import tell, told
from otocdash.systems.states import State, checked_state


def four_point(system: System, probe: str, observable: str, state: State | str | ArrayLike | None = None) -> np.ndarray:
    """The complex F(t) = Tr(ρ B(t) A B(t) A) for the probe A and the observable B; shape (times,).

    `state` is as in `light_cone`. The OTOC is ½(1 − Re F).
    """
    system = told(system, state)
    setup = Ensemble(system, state=checked_state(state, system.n))
    setup.engine.require(setup, Ability.CORRELATORS)
    return setup.engine.four_point(system, PauliString.parse(probe, system.n, "probe"), observable, setup.state)


def otoc(system: System, probe: str, observable: str, *, state: State | str | ArrayLike | None = None) -> np.ndarray:
    """C(t) = ‖[A, U(t)† B U(t)]‖² / 2ⁿ⁺² for the probe A and the observable B; shape (times,).

    With α and η the modes of B and A, and R = u[α, η], this is ½(1 − (−1)^(|α||η|) det(I − 2RᵀR)).
    In a `state`, as `light_cone` takes it, it is ½(1 − Re F) with the F of `four_point`.
    """
    system = as_system(system)
    string = PauliString.parse(probe, system.n, "probe")
    setup = Ensemble(system, state=checked_state(state, system.n))
    setup.engine.require(setup, Ability.CORRELATORS)
    if (values := setup.engine.otoc(system, string, observable, setup.state)) is not None:
        tell(setup.notes)
        return values
    site, letter = string.factors[0]
    return light_cone(system, observable, state=state).otoc(letter)[:, site - 1].copy()
