"""Theorem 1: the OTOC of any two Pauli strings, and its counterpart in a state."""

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone import light_cone
from otocdash.analysis.covariance import covariance_of
from otocdash.analysis.following import Course, names_terms, probe_strings
from otocdash.analysis.notes import told
from otocdash.fermions.in_state import four_point_value
from otocdash.fermions.pauli import PauliString
from otocdash.systems.model import System, as_system
from otocdash.systems.states import State, checked_state


def four_point(system: System, probe: str, observable: str, state: State | str | ArrayLike | None = None) -> np.ndarray:
    """The complex F(t) = Tr(ρ B(t) A B(t) A) for the probe A and the observable B; shape (times,).

    `state` is as in `light_cone`. The OTOC is ½(1 − Re F).
    """
    system = told(system, state)
    string, course = PauliString.parse(probe, system.n, "probe"), Course(system, observable)
    strings, whole = probe_strings(system, string), course.at(0)[0]
    covariance = covariance_of(system, checked_state(state, system.n), whole.first, whole.last)
    rows = range(system.steps + 1)
    return np.array([four_point_value(course.at(row)[0], covariance, strings[row > 0]) for row in rows], dtype=complex)


def otoc(system: System, probe: str, observable: str, *, state: State | str | ArrayLike | None = None) -> np.ndarray:
    """C(t) = ‖[A, U(t)† B U(t)]‖² / 2ⁿ⁺² for the probe A and the observable B; shape (times,).

    With α and η the modes of B and A, and R = u[α, η], this is ½(1 − (−1)^(|α||η|) det(I − 2RᵀR)).
    In a `state`, as `light_cone` takes it, it is ½(1 − Re F) with the F of `four_point`.
    """
    system = as_system(system)
    string = PauliString.parse(probe, system.n, "probe")
    if state is not None and (len(string.factors) > 1 or not names_terms(system)):
        return np.clip((1 - four_point(system, probe, observable, state).real) / 2, 0, 1)
    if len(string.factors) == 1:  # the light cone is as quick, and keeps the tails' relative accuracy
        site, letter = string.factors[0]
        return light_cone(system, observable, state=state).otoc(letter)[:, site - 1].copy()
    told(system)
    course, strings, values = Course(system, observable), probe_strings(system, string), np.empty(system.steps + 1)
    for step in range(len(values)):
        evolution, string = course.at(step)[0], strings[step > 0]
        first, last = evolution.cone()  # the probe's factors outside it commute with B(t)
        rows = evolution.rows(first, last)[:, string.modes(first, last)]
        sign = -1 if evolution.odd and rows.shape[1] % 2 else 1
        gram = rows @ rows.T if rows.shape[0] < rows.shape[1] else rows.T @ rows
        values[step] = (1 - sign * np.linalg.det(np.eye(len(gram)) - 2 * gram)) / 2
    return np.clip(values, 0, 1)
