"""The free fermions behind the engines' interface."""

from dataclasses import dataclass

import numpy as np

from otocdash.engines.fermions import costs
from otocdash.engines.fermions.cone import trace
from otocdash.engines.fermions.entropies import entropies
from otocdash.engines.fermions.sketch import sketch_components
from otocdash.engines.fermions.states.gaussian import has_one_zero_mode
from otocdash.engines.fermions.values import determinants, expectation_within, four_points
from otocdash.engines.interface import Ability, Cost, Engine, rounding_notes
from otocdash.engines.realization import Realization
from otocdash.errors import InputError
from otocdash.numerics.dynamics import Hamiltonian
from otocdash.numerics.pauli import PauliString
from otocdash.systems.drive import Drive
from otocdash.systems.model import Model, System
from otocdash.systems.quenches import prepared_in
from otocdash.systems.setup import Setup
from otocdash.systems.states import State, Thermal
from otocdash.systems.terms import not_free
from otocdash.systems.timeline.rows import names_terms
from otocdash.work.slices import Work

MAX_STATE_SITES = 2000  # a state's entropy needs the whole 2n×2n propagator
MAX_LEAP_SITES = 2000
SKETCH_SITES, SKETCH_STEPS = 100, 200
GLANCE_SITES = 300  # that can be decomposed while a request waits


def _chosen(setup: Setup) -> np.ndarray | None:
    return None if setup.at is None else setup.times


@dataclass(frozen=True)
class Fermions(Engine):
    method = "fermions"

    def refusal(self, setup: Setup, ability: Ability = Ability.CONE) -> str:
        if setup.at is not None and (n := setup.source.n) > MAX_LEAP_SITES and costs.leaps_of(setup).late:
            return (
                f"Late times take at most {MAX_LEAP_SITES:,} sites, as the whole chain is diagonalized; got {n:,}. "
                "Shorten the chain, or stay with early times."
            )
        if setup.interaction:
            return f"{not_free(setup.interaction)} Leave the method out."
        if ability is Ability.STATE_ENTROPY and (n := setup.source.n) > MAX_STATE_SITES:
            return f"A state's entanglement takes at most {MAX_STATE_SITES:,} sites; got {n:,}. Shorten the chain."
        if ability is Ability.CONE_IN_STATE and not isinstance(setup.source, Model) and not names_terms(setup.source):
            return "This circuit starts by tilting its qubits, so it has no light cone in a product state."
        return ""

    def notes(self, setup: Setup) -> tuple[str, ...]:
        return () if setup.at is None else rounding_notes(costs.leaps_of(setup).blur, setup.t_max)

    def cone_cost(self, setup: Setup, observable: str, realizations: int) -> Cost:
        return costs.cone_cost(setup, observable, realizations)

    def cone(self, setup: Setup, system: System, observable: str, rows: np.ndarray | None = None) -> Work[Realization]:
        return trace(system, observable, setup.state, rows, _chosen(setup))

    def sketch(self, setup: Setup, observable: str) -> Realization | None:
        if setup.state or setup.at or setup.source.n > SKETCH_SITES or setup.steps > SKETCH_STEPS:
            return None
        dynamics = (system := setup.system(0)).dynamics
        if system.axes != "XYZ" or not isinstance(dynamics, Hamiltonian) or not dynamics.conserving:
            return None
        components = sketch_components(dynamics, PauliString.parse(observable, system.n))
        return None if components is None else Realization(system.times, 1, components, system.axes)

    def entropy_cost(self, setup: Setup, observable: str | None, realizations: int) -> Cost:
        return costs.entropy_cost(setup, observable, realizations)

    def entropy(self, setup: Setup, system: System, observable: str | None, rows: np.ndarray) -> Work[np.ndarray]:
        return entropies(system, observable, setup.state, rows, _chosen(setup))

    def may_be_a_pair(self, setup: Setup) -> bool:
        source, state = setup.source, setup.state
        if source.n > GLANCE_SITES:
            return True
        try:
            drive = source.realize(source.step_time, setup.seed) if isinstance(source, Model) else source
            assert isinstance(drive, Drive) and isinstance(state, Thermal)
            return has_one_zero_mode(prepared_in(drive, state).dynamics)
        except InputError:  # the calculation itself reports it
            return False

    def four_point(self, system: System, probe: PauliString, observable: str, state: State | None) -> np.ndarray:
        return four_points(system, probe, observable, state)

    def otoc(self, system: System, probe: PauliString, observable: str, state: State | None) -> np.ndarray | None:
        if len(probe.factors) == 1 and (state is None or names_terms(system)):
            return None
        if state is None:
            return determinants(system, probe, observable)
        return np.clip((1 - four_points(system, probe, observable, state).real) / 2, 0, 1)

    def expectation(self, system: System, observable: str, state: State) -> np.ndarray:
        return expectation_within(system, observable, state, (1, system.n))
