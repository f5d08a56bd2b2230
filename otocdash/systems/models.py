"""The built-in models. Their defaults are part of the link format, and never change."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from otocdash.systems.drive import Drive
from otocdash.systems.model import Draw, Model, parameter

STATIC, FLUCTUATING = range(2)  # random streams


def _disorder(default: float) -> Any:
    return parameter(
        default, "ν", "Disorder", "Static disorder: each site's field is drawn once from −ν to ν.", (0, 100), (0, 3)
    )


def _noise(default: float) -> Any:
    text = "The size of the random kicks, drawn anew at each site and step."
    return parameter(default, "Δ", "Noise", text, (0, 10), (1e-3, 1), log=True)


def _coupling() -> Any:
    return parameter(1.0, "μ", "Coupling", "Coupling between neighbours: a clean front moves at 8μ.", (0, 20), (0, 3))


def _step() -> Any:
    return parameter(0.25, "dt", "Step", "The length of one time step.", (1e-4, 10), (0.05, 1), folded=True)


def _uniform(stream: Draw, which: int, size: float, shape: tuple[int, ...]) -> np.ndarray:
    return size * stream(which).uniform(-1, 1, shape)


def _hopping_chain(dt: float, shape: tuple[int, int], mu: np.ndarray | float, nu: np.ndarray) -> Drive:
    """The paper's Hamiltonian, Σ 2μ_s (XX + YY) + Σ 2ν_s Z."""
    steps, n = shape
    bonds = np.broadcast_to(2 * mu, (steps, n - 1))
    return Drive(dt, z=np.broadcast_to(2 * nu, shape), xx=bonds, yy=bonds)


_HOPPING = r"H=\sum_s 2\mu_s\,(X_sX_{s+1}+Y_sY_{s+1})+2\nu_s Z_s"


def _within(symbol: str, size: float) -> str:
    return rf"|{symbol}|\le {size:g}"


@dataclass(frozen=True)
class FluctuatingField(Model):
    """The paper's Model 1: ν_s(t) = ν_s + (2/dt)κ_s(t), with ν_s uniform in ±ν and κ in ±Δ."""

    key, title, diagram_axes = "field", "Fluctuating field (Model 1)", ("delta", "nu")

    nu: float = _disorder(0.75)
    delta: float = _noise(1.0)
    mu: float = _coupling()
    dt: float = _step()

    @property
    def is_random(self) -> bool:
        return bool(self.nu or self.delta)

    def build(self, steps: int, stream: Draw) -> Drive:
        kicks = _uniform(stream, FLUCTUATING, 2 * self.delta / self.dt, (steps, self.n))
        return _hopping_chain(self.dt, (steps, self.n), self.mu, _uniform(stream, STATIC, self.nu, (self.n,)) + kicks)

    def formula(self) -> list[str]:
        return [
            _HOPPING,
            rf"\mu_s={self.mu:g},\quad \nu_s=\bar\nu_s+{2 / self.dt:.4g}\,\kappa_s(t)",
            _within(r"\bar\nu_s", self.nu) + r",\quad " + _within(r"\kappa_s", self.delta),
        ]


@dataclass(frozen=True)
class FluctuatingCoupling(Model):
    """The paper's Model 2: μ_s(t) = μ + (2/dt)κ_s(t), with κ uniform in ±Δ and a static ν_s in ±ν."""

    key, title, diagram_axes = "coupling", "Fluctuating coupling (Model 2)", ("delta", "mu")

    mu: float = _coupling()
    delta: float = _noise(0.1)
    nu: float = _disorder(1.0)
    dt: float = _step()

    @property
    def is_random(self) -> bool:
        return bool(self.nu or self.delta)

    def build(self, steps: int, stream: Draw) -> Drive:
        kicks = _uniform(stream, FLUCTUATING, 2 * self.delta / self.dt, (steps, self.n - 1))
        return _hopping_chain(self.dt, (steps, self.n), self.mu + kicks, _uniform(stream, STATIC, self.nu, (self.n,)))

    def formula(self) -> list[str]:
        return [
            _HOPPING,
            rf"\mu_s={self.mu:g}+{2 / self.dt:.4g}\,\kappa_s(t)",
            _within(r"\nu_s", self.nu) + r",\quad " + _within(r"\kappa_s", self.delta),
        ]
