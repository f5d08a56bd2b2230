"""The built-in models. Their defaults are part of the link format, and never change."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from otocdash.numerics.gates import PAULI, from_halves, mode_blocks
from otocdash.numerics.packet.packet import Chain
from otocdash.systems.circuit import Circuit
from otocdash.systems.draws.chains import EndlessBrickwork
from otocdash.systems.draws.patches import Patch
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import Draw, HamiltonianModel, Model
from otocdash.systems.parameters import parameter, step_parameter

STATIC, FLUCTUATING = range(2)  # random streams
_LETTERS = {"delta": "Delta", "j": "J", "potential": "lambda"}


def _disorder(default: float) -> Any:
    return parameter(
        default, "ν", "Disorder", "Static disorder: each site's field is drawn once from −ν to ν.", (0, 100), (0, 3)
    )


def _noise(default: float) -> Any:
    text = "The size of the random kicks, drawn anew at each site and step."
    return parameter(default, "Δ", "Noise", text, (0, 10), (1e-3, 1), log=True)


def _coupling() -> Any:
    return parameter(1.0, "μ", "Coupling", "Coupling between neighbours: a clean front moves at 8μ.", (0, 20), (0, 3))


def _hopping(mu: Any, nu: Any) -> dict[str, Any]:
    """The paper's Hamiltonian, Σ 2μ_s (XX + YY) + Σ 2ν_s Z."""
    bonds = 2 * mu
    return {"z": 2 * nu, "xx": bonds, "yy": bonds}


def as_formula(model: Model, letters: dict[str, str], **terms: Any) -> Formula:
    """`letters` has the formula's name for each parameter that it spells otherwise."""
    own = {
        letters.get(name, name): (getattr(model, name), p)
        for name, p in model.parameters().items()
        if name not in ("n", "dt")
    }
    ranges = {name: (0, p.span[1]) for name, (_, p) in own.items()}
    return Formula(
        model.n, model.step_time, **terms, values={name: value for name, (value, _) in own.items()}, ranges=ranges
    )


_HOPPING = r"H=\sum_s 2\mu_s\,(X_sX_{s+1}+Y_sY_{s+1})+2\nu_s Z_s"
_KICKS = r"\tfrac{2}{dt}\,\kappa_s(t)"


def _within(symbol: str, name: str, size: float) -> str:
    """A random term's range, by the name that its slider has."""
    return rf"|{symbol}|\le {name}={size:g}"


def _kick_size(delta: float, dt: float) -> str:
    return _within(r"\kappa_s", r"\Delta", delta) + rf",\ \ dt={dt:g}"


@dataclass(frozen=True)
class _Fluctuating(HamiltonianModel):
    """What the paper's two models share: static disorder ν, and noise Δ."""

    @property
    def is_random(self: Any) -> bool:
        return bool(self.nu or self.delta)

    @property
    def is_noiseless(self: Any) -> bool:
        return not self.delta


@dataclass(frozen=True)
class FluctuatingField(_Fluctuating):
    """The paper's Model 1: ν_s(t) = ν_s + (2/dt)κ_s(t), with ν_s uniform in ±ν and κ in ±Δ."""

    key, title, diagram_axes = "field", "Fluctuating field (Model 1)", ("delta", "nu")

    nu: float = _disorder(0.75)
    delta: float = _noise(1.0)
    mu: float = _coupling()
    dt: float = step_parameter()

    def _terms(self, patch: Patch) -> dict[str, Any]:
        return _hopping(self.mu, patch.static(STATIC, self.nu) + patch.noise(FLUCTUATING, 2 * self.delta / self.dt))

    def _typed(self) -> Formula:
        return as_formula(self, _LETTERS, z="2*(nu*rand + 2*Delta/dt*noise)", xx="2*mu", yy="2*mu")

    def formula(self) -> list[str]:
        return [
            _HOPPING,
            rf"\mu_s={self.mu:g},\quad \nu_s=\bar\nu_s+{_KICKS}",
            _within(r"\bar\nu_s", r"\nu", self.nu) + r",\ \ " + _kick_size(self.delta, self.dt),
        ]


@dataclass(frozen=True)
class FluctuatingCoupling(_Fluctuating):
    """The paper's Model 2: μ_s(t) = μ + (2/dt)κ_s(t), with κ uniform in ±Δ and a static ν_s in ±ν."""

    key, title, diagram_axes = "coupling", "Fluctuating coupling (Model 2)", ("delta", "mu")

    mu: float = _coupling()
    delta: float = _noise(0.1)
    nu: float = _disorder(1.0)
    dt: float = step_parameter()

    def _terms(self, patch: Patch) -> dict[str, Any]:
        kicks = patch.noise(FLUCTUATING, 2 * self.delta / self.dt, bonds=True)
        return _hopping(self.mu + kicks, patch.static(STATIC, self.nu))

    def _typed(self) -> Formula:
        bonds = "2*(mu + 2*Delta/dt*noise)"
        return as_formula(self, _LETTERS, z="2*nu*rand", xx=bonds, yy=bonds)

    def formula(self) -> list[str]:
        return [
            _HOPPING,
            rf"\mu_s={self.mu:g}+{_KICKS}",
            _within(r"\nu_s", r"\nu", self.nu) + r",\ \ " + _kick_size(self.delta, self.dt),
        ]


def _from_spheres(points: np.ndarray) -> np.ndarray:
    """G(V, W) from (gates, 2, 4): two points on the 3-sphere for each."""
    halves = np.tensordot(points, [PAULI["I"], *(1j * PAULI[letter] for letter in "XYZ")], axes=1)
    return from_halves(halves[:, 0], halves[:, 1])


@dataclass(frozen=True)
class HaarBrickwork(Model):
    """Haar-random matchgates in a brickwork; time counts layers. The defaults draw every gate afresh."""

    key, title, diagram_axes = "haar", "Haar-random brickwork", ("refresh", "strength")

    refresh: float = parameter(
        1.0,
        "r",
        "Refresh",
        "The chance that a gate is drawn anew; at 0, two layers repeat for ever.",
        (0, 1),
        (1e-3, 1),
        log=True,
    )
    strength: float = parameter(1.0, "p", "Strength", "The power to which each gate is raised.", (0, 1), (0.1, 1))

    @property
    def is_noiseless(self) -> bool:
        return not self.refresh

    def build(self, steps: int, stream: Draw) -> Circuit:
        slots = self.n // 2
        # A point on the 3-sphere is a Haar-random SU(2) matrix, and two of them a Haar-random rotation of four modes.
        points = stream(0).normal(size=(steps, slots, 2, 4))
        points /= np.linalg.norm(points, axis=-1, keepdims=True)
        repeats = stream(1).random((steps, slots)) >= self.refresh
        for step in range(2, steps):
            points[step, repeats[step]] = points[step - 2, repeats[step]]
        sites = 1 + np.arange(steps)[:, None] % 2 + 2 * np.arange(slots)
        present = sites < self.n
        gates = _from_spheres(self._weakened(points[present]))
        return Circuit._packed(self.n, present.sum(axis=1), sites[present], gates)

    def _weakened(self, points: np.ndarray) -> np.ndarray:
        real, axis = points[..., :1], points[..., 1:]
        length = np.linalg.norm(axis, axis=-1, keepdims=True)
        angle = self.strength * np.arctan2(length, real)
        return np.concatenate([np.cos(angle), np.sin(angle) * axis / length], axis=-1)

    def _endless(self, stream: Draw) -> Chain:
        # A gate's 4×4 block is linear in each of its two points, so the blocks of 16 basis pairs give them all.
        pairs = np.eye(4)[np.indices((4, 4)).reshape(2, 16).T]
        basis = mode_blocks(_from_spheres(pairs)).reshape(16, 16)

        def blocks(generator: np.random.Generator, count: int) -> np.ndarray:
            points = generator.standard_normal((2, 4, count))
            points /= np.sqrt(np.einsum("hic,hic->hc", points, points))[:, None]
            if self.strength < 1:
                points = self._weakened(points.transpose(0, 2, 1)).transpose(0, 2, 1)
            return ((points[0, :, None] * points[1]).reshape(16, count).T @ basis).reshape(count, 4, 4)

        return EndlessBrickwork(blocks, self.refresh, (self.n + 1) // 2, stream)

    def formula(self) -> list[str]:
        return [
            r"U_t=\prod_{s\equiv t\ (\mathrm{mod}\ 2)} G(V^p,W^p)_{s,s+1}",
            r"V,W\sim\mathrm{Haar}\ \mathrm{SU}(2)",
            rf"r={self.refresh:g},\quad p={self.strength:g}",
        ]


@dataclass(frozen=True)
class AnisotropicXY(HamiltonianModel):
    """H = Σ ½J[(1 + γ)XX + (1 − γ)YY] + (h + ν_s)Z. The defaults give the critical transverse-field Ising chain."""

    key, title, diagram_axes = "xy", "Anisotropic XY (Ising)", ("h", "nu")

    gamma: float = parameter(1.0, "γ", "Anisotropy", "0 is the XX chain, and 1 the Ising chain.", (-10, 10), (0, 1))
    h: float = parameter(1.0, "h", "Field", "The uniform transverse field; h = J is critical.", (-100, 100), (0, 3))
    nu: float = _disorder(0.0)
    j: float = parameter(1.0, "J", "Coupling", "The coupling between neighbours.", (0, 20), (0, 3), folded=True)
    dt: float = step_parameter()

    @property
    def is_random(self) -> bool:
        return bool(self.nu)

    @property
    def is_noiseless(self) -> bool:
        return True

    def _terms(self, patch: Patch) -> dict[str, Any]:
        xx, yy = self.j / 2 * (1 + self.gamma), self.j / 2 * (1 - self.gamma)
        return {"z": self.h + patch.static(STATIC, self.nu), "xx": xx, "yy": xx if xx == yy else yy}

    def _typed(self) -> Formula:
        return as_formula(self, _LETTERS, z="h + nu*rand", xx="J*(1 + gamma)/2", yy="J*(1 - gamma)/2")

    def formula(self) -> list[str]:
        xx, yy = self.j * (1 + self.gamma) / 2, self.j * (1 - self.gamma) / 2
        return [
            rf"H=\sum_s {xx:.4g}\,X_sX_{{s+1}}{yy:+.4g}\,Y_sY_{{s+1}}",
            rf"+\,({self.h:g}+\nu_s)\,Z_s,\quad " + _within(r"\nu_s", r"\nu", self.nu),
        ]


@dataclass(frozen=True)
class Quasiperiodic(HamiltonianModel):
    """Aubry and André's chain: Model 1 with ν_s = λ cos(2πβs + φ), β golden and φ random. It localizes at λ > 2μ."""

    key, title, diagram_axes = "quasiperiodic", "Quasiperiodic (Aubry–André)", ("delta", "potential")

    potential: float = parameter(
        2.0, "λ", "Potential", "The quasiperiodic field's size; the chain localizes above 2μ.", (0, 100), (0, 4)
    )
    delta: float = _noise(0.0)
    mu: float = _coupling()
    dt: float = step_parameter()

    @property
    def is_noiseless(self) -> bool:
        return not self.delta

    def _terms(self, patch: Patch) -> dict[str, Any]:
        turns = (np.sqrt(5) - 1) / 2 * patch.sites + patch.fraction(STATIC)
        kicks = patch.noise(FLUCTUATING, 2 * self.delta / self.dt)
        return _hopping(self.mu, self.potential * np.cos(2 * np.pi * turns) + kicks)

    def _typed(self) -> Formula:
        return as_formula(
            self, _LETTERS, z="2*(lambda*cos(pi*(sqrt(5) - 1)*s + phase) + 2*Delta/dt*noise)", xx="2*mu", yy="2*mu"
        )

    def formula(self) -> list[str]:
        return [
            _HOPPING,
            rf"\nu_s={self.potential:g}\cos(2\pi\beta s+\phi)+{_KICKS}",
            rf"\mu_s={self.mu:g},\quad " + _kick_size(self.delta, self.dt),
        ]
