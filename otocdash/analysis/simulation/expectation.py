"""⟨B(t)⟩ in a product or thermal state, exact or truncated to a window, and the Pauli terms that the window keeps."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.engines.fermions.course import Course, in_users_basis, turned
from otocdash.engines.fermions.states.terms import all_terms, term_count
from otocdash.engines.fermions.values import expectation_within, wedge_at
from otocdash.engines.interface import Ability
from otocdash.errors import InputError, integer, shown
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import System
from otocdash.systems.notes import told
from otocdash.systems.states import Thermal, bloch_vectors, checked_state
from otocdash.systems.timeline.rows import names_terms

Span = tuple[int, int]  # the first and the last site of a window
MAX_TERMS = 10**6


def checked_span(window: Sequence[int] | None, n: int) -> Span:
    """None stands for the whole chain."""
    try:
        first, last = (1, n) if window is None else window
    except (TypeError, ValueError):
        raise InputError(f"window must be a pair of sites (first, last); got {shown(window)}.") from None
    first, last = integer("The window's first site", first, 1, n), integer("The window's last site", last, 1, n)
    if first > last:
        raise InputError(f"The window must hold a site; ({first}, {last}) is empty. Give the smaller site first.")
    return first, last


def truncatable(system: object) -> System:
    """`told`, for what rests on Theorem 2."""
    setup = Ensemble(checked := told(system))
    setup.engine.require(setup, Ability.TRUNCATION)
    return checked


def count_text(count: int) -> str:
    """A count of any size, in full while that is readable."""
    if count < 10**12:
        return f"{count:,}"
    power = math.floor(math.log10(count) + 0.002)
    return f"{10 ** (math.log10(count) - power):.1f}×10" + str(power).translate(
        str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
    )


def expectation(
    system: System, observable: str, state: Thermal | str | ArrayLike, window: Sequence[int] | None = None
) -> np.ndarray:
    """⟨ψ|U(t)† B U(t)|ψ⟩ at every time, each value one Pfaffian; shape (times,).

    Args:
        state: a pure product state, as n characters of 0 1 + - r l, or as (n, 3) unit Bloch vectors;
            or a `Thermal`.
        window: (first, last), both included. Keeps only the Pauli terms of B(t) inside it, which
            is to depolarize all other qubits. None gives the exact value.
    """
    system = told(system, state)
    given = state if isinstance(state, Thermal) else checked_state(bloch_vectors(state, system.n), system.n)
    assert given
    setup = Ensemble(system, state=given)
    setup.engine.require(setup, Ability.CORRELATORS if window is None else Ability.TRUNCATION)
    if window is None:
        return setup.engine.expectation(system, observable, given)
    return expectation_within(system, observable, given, checked_span(window, system.n))


def pauli_terms(system: System, observable: str, window: Sequence[int] | None) -> dict[str, float]:
    """B(t) at the final time inside `window`, as {"X3 Z4 Y5": coefficient}, the heaviest first.

    This is the paper's Eq. (4): each coefficient is a minor det u[α, β]. Zero terms are left out.
    """
    system = truncatable(system)
    span, string = checked_span(window, system.n), PauliString.parse(observable, system.n)
    if not names_terms(system):
        raise InputError(
            "Pauli terms cannot be listed for a circuit that starts by tilting its qubits, as each splits into up to "
            "3ⁿ. Remove its first one-qubit gates, or use expectation(), which needs no list."
        )
    count = term_count(turned(system, string, system.steps)[0], *span)
    if count > MAX_TERMS:
        raise InputError(
            f"At most {MAX_TERMS:,} terms can be listed; the window {span} holds {count_text(count)}. "
            "Narrow it, or use expectation(), which needs no list."
        )
    wedge = wedge_at(Course(system, observable), system.steps)
    return in_users_basis(system, all_terms(wedge.within(*span), system.axes))
