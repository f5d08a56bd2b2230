"""The formula beside brute force, on a chain small enough for both, and what each costs."""

import dataclasses
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.engines.choice import REFERENCE
from otocdash.errors import InputError
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.model import Model, System
from otocdash.systems.states import NAMED_STATES, Product, State, checked_state
from otocdash.systems.terms import TERMS
from otocdash.systems.timeline.rows import rows_of
from otocdash.work.slices import Work, timed

MAX_QUBITS = 9  # past this a slider would wait too long for brute force
MAX_STEPS = 20
FULL_SIZE = 100


class Check(NamedTuple):
    formula: LightCone
    brute: LightCone
    difference: np.ndarray  # (times, sites): the largest among the nine entries of M_s; in a state, among X, Y and Z
    formula_seconds: float
    brute_seconds: float
    full_size_seconds: float  # of the formula for FULL_SIZE qubits; NaN for a system of fixed size
    blur: float = 0.0  # the error that rounding may leave in brute force's thermal state

    def brute_seconds_for(self, n: int) -> float:
        """Each qubit doubles the matrices' side, and their products cost its cube."""
        return self.brute_seconds * 8.0 ** (n - self.brute.n)


def _corner(system: System, n: int, steps: int) -> System:
    if isinstance(system, Circuit):
        layers = [[(site, gate) for site, gate in layer if site < n] for layer in system.layers[:steps]]
        return Circuit(n, layers, parity_axis=system.parity_axis)
    terms = {name: getattr(system, name)[:steps, : n + 1 - len(name)] for name in TERMS}
    return Drive(np.broadcast_to(system.dt, system.steps)[:steps], parity_axis=system.parity_axis, **terms)


def _state_on(ensemble: Ensemble, qubits: int) -> State | None:
    """A named state is made anew for the other length. A pattern is cut short, or repeated."""
    state = ensemble.state
    if not isinstance(state, Product) or state.name in NAMED_STATES:
        return state
    return checked_state(np.resize(state.bloch(ensemble.source.n), (qubits, 3)), qubits)


def shrunk(ensemble: Ensemble, qubits: int) -> Ensemble:
    """The first steps of the same model on `qubits` sites, or of a fixed system's first sites."""
    source, steps = ensemble.source, min(ensemble.steps, MAX_STEPS)
    if isinstance(source, Model):
        model = dataclasses.replace(source, n=qubits)
        return Ensemble(model, steps * source.step_time, ensemble.seed, state=_state_on(ensemble, qubits))
    layers = min(int(rows_of(source)[-1]), MAX_STEPS)  # a circuit's step may hold several
    qubits = min(qubits, source.n)
    return Ensemble(_corner(source, qubits, layers), state=_state_on(ensemble, qubits))


def fitted(observable: str, n: int, qubits: int) -> str:
    """The observable of a chain of n sites, moved to the middle of a shorter one if it lies beyond it."""
    string = PauliString.parse(observable, n)
    first, last = string.support
    if last - first >= qubits:
        raise InputError(
            f"The observable must fit on {qubits} qubits; it spans {last - first + 1}. Choose a shorter one."
        )
    shift = 0 if last <= qubits else (qubits - (last - first) + 1) // 2 - first
    return str(PauliString(tuple((site + shift, letter) for site, letter in string.factors)))


def _timed_formula(ensemble: Ensemble, observable: str) -> Work[tuple[LightCone, float]]:
    """The quickest of three runs, since the first may have to load the kernels."""
    name, seconds = str(PauliString.parse(observable, ensemble.source.n)), []
    for _ in range(3):
        found, spent = yield from timed(partial(ensemble.trace, name, 0))
        seconds.append(spent)
    return ensemble.cone(name, {0: found}), min(seconds)


def run_check(small: Ensemble, observable: str) -> Work[Check]:
    formula, formula_seconds = yield from _timed_formula(small, observable)
    full_size_seconds = math.nan
    if isinstance(small.source, Model):
        middle = f"{observable[0]}{FULL_SIZE // 2}"
        full_size_seconds = (yield from _timed_formula(shrunk(small, FULL_SIZE), middle))[1]
    reference = dataclasses.replace(small, method=REFERENCE)
    found, brute_seconds = yield from timed(partial(reference.trace, formula.observable, 0))
    brute, blur = reference.cone(observable, {0: found}), float(found.error.max(initial=0))
    if small.state is None:
        difference = np.abs(formula.matrix() - brute.matrix()).max(axis=(2, 3))
    else:
        difference = np.abs([formula.otoc(axis) - brute.otoc(axis) for axis in AXES]).max(axis=0)
    return Check(formula, brute, difference, formula_seconds, brute_seconds, full_size_seconds, blur)
