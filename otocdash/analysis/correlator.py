"""Theorem 1: the OTOC of any two Pauli strings."""

import numpy as np

from otocdash.analysis.cone import light_cone
from otocdash.analysis.following import Course, turned
from otocdash.fermions.pauli import PauliString
from otocdash.systems.model import System, as_system


def otoc(system: System, probe: str, observable: str) -> np.ndarray:
    """C(t) = ‖[A, U(t)† B U(t)]‖² / 2ⁿ⁺² for the probe A and the observable B; shape (times,).

    With α and η the modes of B and A, and R = u[α, η], this is ½(1 − (−1)^(|α||η|) det(I − 2RᵀR)).
    """
    system = as_system(system)
    string = PauliString.parse(probe, system.n, "probe")
    if len(string.factors) == 1:  # the light cone is as quick, and keeps the tails' relative accuracy
        site, letter = string.factors[0]
        return light_cone(system, observable).otoc(letter)[:, site - 1].copy()
    course, later = Course(system, observable), turned(system, string, 0, "probe")[0]
    values, at_first = np.empty(system.steps + 1), string.renamed(system.axes)
    for step in range(len(values)):
        evolution, string = course.at(step)[0], later if step else at_first
        first, last = evolution.cone()  # the probe's factors outside it commute with B(t)
        rows = evolution.rows(first, last)[:, string.modes(first, last)]
        sign = -1 if evolution.odd and rows.shape[1] % 2 else 1
        gram = rows @ rows.T if rows.shape[0] < rows.shape[1] else rows.T @ rows
        values[step] = (1 - sign * np.linalg.det(np.eye(len(gram)) - 2 * gram)) / 2
    return np.clip(values, 0, 1)
