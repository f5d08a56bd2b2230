"""A user's state as the engine sees it."""

import numpy as np

from otocdash.engines.fermions.course import state_at
from otocdash.engines.fermions.states.gaussian import (
    is_bipartite,
    lowest_covariance,
    product_covariance,
    thermal_covariance,
    thermal_range,
)
from otocdash.errors import InputError
from otocdash.numerics.dynamics import Hamiltonian
from otocdash.systems.drive import Drive
from otocdash.systems.model import System
from otocdash.systems.quenches import prepared_in
from otocdash.systems.setup import NO_HAMILTONIAN
from otocdash.systems.states import AUTO, State, Thermal
from otocdash.systems.terms import not_free
from otocdash.systems.timeline.rows import names_terms, turns_of
from otocdash.work.memory import check_memory

MAX_THERMAL_SITES = 2000  # the decomposition takes seconds here, and cannot be stopped once begun


def covariance_of(system: System, state: State | None, first: int, last: int) -> np.ndarray:
    """Γ on the sites first…last."""
    check_memory("The state", 128 * (last - first + 1) ** 2)
    if isinstance(state, Thermal) and not isinstance(system.dynamics, Hamiltonian):
        raise InputError(NO_HAMILTONIAN)
    if state is None:
        return np.zeros((2 * (last - first + 1),) * 2)
    if not isinstance(state, Thermal):
        return product_covariance(state_at(system, state.bloch(system.n), 1)[first - 1 : last])
    assert isinstance(system, Drive)
    if (earlier := prepared_in(system, state)).axes != system.axes:
        raise InputError(not_free("a quench of the field's axis"))
    dynamics = earlier.dynamics
    if not state.beta:
        return np.zeros((2 * (last - first + 1),) * 2)
    start, end = thermal_range(dynamics, state.beta, first, last)
    if end - start >= (most := MAX_THERMAL_SITES // (1 if is_bipartite(dynamics) else 2)):
        raise InputError(
            f"A thermal state of these terms is found on at most {most:,} sites; at β = {state.beta:g} this needs "
            f"{end - start + 1:,}. Shorten the chain or the time, or raise the temperature."
        )
    modes = slice(2 * (first - start), 2 * (last - start + 1))
    whole = _of_parity(dynamics, state.parity) if state.parity else thermal_covariance(dynamics, state.beta, start, end)
    return np.ascontiguousarray(whole[modes, modes])


def _of_parity(dynamics: Hamiltonian, parity: int | str) -> np.ndarray:
    sign = -1 if parity == -1 else 1
    if (found := lowest_covariance(dynamics, sign, of_a_pair_only=parity == AUTO)) is None:
        remedy = "A small uneven field may split it; or choose a product state."
        if parity == AUTO:
            raise InputError(f"This ground state is more than twofold degenerate, so no parity makes it pure. {remedy}")
        raise InputError(
            f"A parity must single out one state, and the lowest level of parity {sign:+} is still degenerate. "
            f"Try the other parity. {remedy}"
        )
    return found


def probe_columns(system: System) -> np.ndarray:
    """(n, 3): which of the engine's probes each site's X, Y and Z are, once the system has started."""
    if not names_terms(system):
        raise InputError(
            "A light cone in a state needs X, Y and Z to be strings of fermions, and this circuit starts by tilting "
            "its qubits. Remove its first one-qubit gates and give the state that they prepare instead."
        )
    letters = np.abs(turns_of(system).get(0, np.tile(np.eye(3), (system.n, 1, 1)))).argmax(axis=-1)
    return np.array([system.axes.index(axis) for axis in "XYZ"])[letters]
