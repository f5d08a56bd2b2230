"""Matchgate circuits with a few gates that make them universal."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from otocdash.systems.circuit import Circuit
from otocdash.systems.draws.patches import Draw
from otocdash.systems.model import Model
from otocdash.systems.models import HaarBrickwork
from otocdash.systems.parameters import parameter

_SWAP = np.eye(4)[[0, 2, 1, 3]]


def _haar(normals: np.ndarray) -> np.ndarray:
    """Unitaries of U(4), from (gates, 4, 4, 2) normal numbers."""
    q, r = np.linalg.qr(normals @ [1, 1j])
    return q * np.exp(1j * np.angle(np.diagonal(r, axis1=1, axis2=2)))[:, None]


@dataclass(frozen=True)
class DopedBrickwork(Model):
    """The layers of `HaarBrickwork`. A gate is Haar-random in U(4) with the chance `generic`.

    Otherwise it is a Haar-random matchgate, which a SWAP follows with the chance `swap`.
    """

    key, title, diagram_axes = "doped", "Doped brickwork", ("swap", "generic")

    swap: float = parameter(0.05, "p", "SWAPs", "The chance of a SWAP after a matchgate.", (0, 1), (1e-3, 1), log=True)
    generic: float = parameter(
        0.0, "q", "Random gates", "The chance of a fully random gate.", (0, 1), (1e-3, 1), log=True
    )

    @property
    def _interaction(self) -> str:
        return "its doping gates" * bool(self.swap or self.generic)

    def _without_interaction(self) -> Self | None:
        return dataclasses.replace(self, swap=0, generic=0) if self._interaction else None

    def build(self, steps: int, stream: Draw) -> Circuit:
        circuit = HaarBrickwork(n=self.n).build(steps, stream)
        gates, chances = circuit._gates.copy(), stream(2).random((len(circuit._gates), 2))
        crossed, fresh = chances[:, 0] < self.swap, chances[:, 1] < self.generic
        gates[crossed] = _SWAP @ gates[crossed]
        if fresh.any():
            gates[fresh] = _haar(stream(3).normal(size=(len(gates), 4, 4, 2))[fresh])
        circuit._hold(np.diff(circuit._starts), circuit._sites, gates)
        circuit.interaction = self._interaction * bool((crossed | fresh).any())
        return circuit

    def formula(self) -> list[str]:
        return [
            r"U_t=\prod_{s\equiv t\ (\mathrm{mod}\ 2)} G_{s,s+1}",
            rf"p={self.swap:g}\ (\mathrm{{SWAP}}),\quad q={self.generic:g}\ (\mathrm{{U}}(4))",
        ]
