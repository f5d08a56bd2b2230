"""Single numbers at every time: Theorem 1 for any two Pauli strings, its counterpart in a state, and ⟨B(t)⟩."""

from collections.abc import Iterator

import numpy as np

from otocdash.engines.fermions.course import Course, probe_strings, state_at
from otocdash.engines.fermions.covariance import covariance_of
from otocdash.engines.fermions.states.in_state import four_point_value
from otocdash.engines.fermions.states.wedge import Wedge, wedge_of
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import System
from otocdash.systems.states import State, Thermal


def four_points(system: System, probe: PauliString, observable: str, state: State | None) -> np.ndarray:
    course, rows = Course(system, observable), range(system.steps + 1)
    strings, whole = probe_strings(system, probe), course.at(0)[0]
    covariance = covariance_of(system, state, whole.first, whole.last)
    return np.array([four_point_value(course.at(row)[0], covariance, strings[row > 0]) for row in rows], dtype=complex)


def determinants(system: System, string: PauliString, observable: str) -> np.ndarray:
    """C at infinite temperature."""
    course, strings, values = Course(system, observable), probe_strings(system, string), np.empty(system.steps + 1)
    for step in range(len(values)):
        evolution, string = course.at(step)[0], strings[step > 0]
        first, last = evolution.cone()  # the probe's factors outside it commute with B(t)
        rows = evolution.rows(first, last)[:, string.modes(first, last)]
        sign = -1 if evolution.odd and rows.shape[1] % 2 else 1
        gram = rows @ rows.T if rows.shape[0] < rows.shape[1] else rows.T @ rows
        values[step] = (1 - sign * np.linalg.det(np.eye(len(gram)) - 2 * gram)) / 2
    return np.clip(values, 0, 1)


def wedge_at(course: Course, row: int) -> Wedge:
    evolution, sign = course.at(row)
    wedge = wedge_of(evolution)
    return wedge._replace(weight=sign * wedge.weight)


def wedges(system: System, observable: str) -> Iterator[Wedge]:
    """B(t) at every time."""
    course = Course(system, observable)
    return (wedge_at(course, row) for row in range(system.steps + 1))


def _thermal_expectation(system: System, observable: str, state: Thermal, span: tuple[int, int]) -> np.ndarray:
    whole = Course(system, observable).at(0)[0]
    covariance, values = covariance_of(system, state, whole.first, whole.last), []
    for wedge in wedges(system, observable):
        kept = wedge.within(*span)
        modes = slice(2 * (kept.first - whole.first), 2 * (kept.last - whole.first + 1))
        values.append(kept.thermal_expectation(covariance[modes, modes]))
    return np.array(values)


def expectation_within(system: System, observable: str, state: State, span: tuple[int, int]) -> np.ndarray:
    if isinstance(state, Thermal):
        return _thermal_expectation(system, observable, state, span)
    states = [state_at(system, state.bloch(system.n), row) for row in range(2)]
    return np.array(
        [wedge.within(*span).expectation(states[row > 0]) for row, wedge in enumerate(wedges(system, observable))]
    )
