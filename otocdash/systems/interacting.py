"""The built-in models whose fermions interact. Their defaults are part of the link format, and never change."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from otocdash.systems.draws.patches import Patch
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import HamiltonianModel
from otocdash.systems.models import STATIC, as_formula
from otocdash.systems.parameters import parameter, step_parameter
from otocdash.systems.terms import SHORT_SPAN


def _short_chain() -> Any:
    text = "The number of qubits in the chain. Up to 12 or 14 it is solved exactly; a longer one only at early times."
    return parameter(8, "n", "Qubits", text, (2, 10**6), SHORT_SPAN, whole=True)


@dataclass(frozen=True)
class Heisenberg(HamiltonianModel):
    """H = Σ ¼(XX + YY + jz·ZZ) + ½ h_s Z, with h_s uniform in ±w: the usual chain of many-body localization."""

    key, title, diagram_axes = "heisenberg", "Heisenberg (interacting)", ("jz", "w")

    n: int = _short_chain()
    jz: float = parameter(
        1.0,
        "Jz",
        "Interaction",
        "The coupling ZZ. At 0 the fermions are free, and 1 is isotropic.",
        (-100, 100),
        (0, 2),
    )
    w: float = parameter(
        8.0, "W", "Disorder", "Static disorder: each site's field is drawn once from −W to W.", (0, 100), (0, 12)
    )
    dt: float = step_parameter()

    @property
    def is_random(self) -> bool:
        return bool(self.w)

    @property
    def is_noiseless(self) -> bool:
        return True

    def _terms(self, patch: Patch) -> dict[str, Any]:
        hopping = 0.25
        return {"z": patch.static(STATIC, self.w / 2), "xx": hopping, "yy": hopping, "zz": self.jz / 4}

    def _typed(self) -> Formula:
        return as_formula(self, {"jz": "Jz", "w": "W"}, z="W/2*rand", xx="1/4", yy="1/4", zz="Jz/4")

    def _without_interaction(self) -> Self | None:
        return dataclasses.replace(self, jz=0) if self.jz else None

    def formula(self) -> list[str]:
        return [
            r"H=\sum_s \tfrac14(X_sX_{s+1}+Y_sY_{s+1})",
            r"\quad+\,\tfrac14 J_z Z_sZ_{s+1}+\tfrac12 h_sZ_s",
            rf"J_z={self.jz:g},\quad |h_s|\le W={self.w:g}",
        ]


@dataclass(frozen=True)
class MixedFieldIsing(HamiltonianModel):
    """H = −Σ (ZZ + hx·X + hz·Z). The defaults are far from any solvable point; at hz = 0 the fermions are free."""

    key, title, diagram_axes = "ising", "Mixed-field Ising (interacting)", ("hz", "hx")

    n: int = _short_chain()
    hx: float = parameter(1.05, "hx", "Transverse field", "The field X, across the bonds.", (-100, 100), (0, 3))
    hz: float = parameter(
        0.5,
        "hz",
        "Longitudinal field",
        "The field Z, along the bonds. At 0 the fermions are free.",
        (-100, 100),
        (0, 2),
    )
    dt: float = step_parameter()

    @property
    def is_random(self) -> bool:
        return False

    @property
    def is_noiseless(self) -> bool:
        return True

    def _terms(self, patch: Patch) -> dict[str, Any]:
        return {"zz": -1.0, "x": -self.hx, "z": -self.hz}

    @property
    def _interaction(self) -> str:
        return super()._interaction and "the longitudinal field Z"

    def _typed(self) -> Formula:
        return as_formula(self, {}, zz="-1", x="-hx", z="-hz")

    def _without_interaction(self) -> Self | None:
        return dataclasses.replace(self, hz=0) if self.hz else None

    def formula(self) -> list[str]:
        return [r"H=-\sum_s (Z_sZ_{s+1}+h_xX_s+h_zZ_s)", rf"h_x={self.hx:g},\quad h_z={self.hz:g}"]
