"""Brute force behind the engines' interface."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otocdash.engines.exact.brute import brute_in_state, brute_matrices, density_of
from otocdash.engines.interface import FLOPS, Ability, Cost, Engine
from otocdash.engines.realization import Realization, components_of
from otocdash.systems.model import System
from otocdash.systems.setup import Setup
from otocdash.work.slices import Work

MAX_SITES = 10
EXACT = 1e-11  # a smaller error is rounding, and goes unreported
_ONLY_CONES = "The exact method gives light cones only. Leave the method out."


def _gathered(rows: Iterator[np.ndarray], held: int) -> Work[np.ndarray]:
    found = []
    for row in rows:
        found.append(row)
        yield held
    return np.array(found)


@dataclass(frozen=True)
class Exact(Engine):
    method = "exact"
    cannot = dict.fromkeys(set(Ability) - {Ability.CONE, Ability.CONE_IN_STATE}, _ONLY_CONES) | {
        Ability.PHASE: "a chain this short cannot settle a phase"
    }

    def refusal(self, setup: Setup, ability: Ability = Ability.CONE) -> str:
        too_long = f"The exact method takes at most {MAX_SITES} sites; got {setup.source.n:,}. Shorten the chain."
        return super().refusal(setup, ability) or too_long * (setup.source.n > MAX_SITES)

    def cone_cost(self, setup: Setup, observable: str, realizations: int) -> Cost:
        side = 2**setup.source.n
        return Cost(setup.counts(realizations)[1] * setup.steps * (0.01 + 100 * side**3 / FLOPS), 1e7 + 400 * side**2)

    def cone(self, setup: Setup, system: System, observable: str, rows: np.ndarray | None = None) -> Work[Realization]:
        held = 400 * 4**system.n
        matrices = yield from _gathered(brute_matrices(system, observable), held)
        found = Realization(system.times, 1, components_of(matrices, system.axes), system.axes)
        if not setup.state:
            return found
        density, blur = density_of(system, setup.state)
        values = yield from _gathered(brute_in_state(system, observable, density), held)
        return found._replace(in_state=values, error=np.full(values.shape[:2], blur) if blur > EXACT else found.error)
