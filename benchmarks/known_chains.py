"""Chains whose behaviour is known from theory. No value here comes from `od.transport`, or may be changed to suit it.

`hop(z, J)` has the on-site energy 2z and the hopping 2J, so that a clean chain has v = 4J. ξ is the amplitude's
decay length. `REPORTED` are chains that once went wrong; `TEXTBOOK` were written down before any was run.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import j0

from benchmarks.theory import band_velocity, dephased_diffusion, longest_length, smooth_drive, static_velocity

NO_REGIME = "none of them"  # may only be declined
NO_CONSTANT, NOT_KNOWN = "has no such constant", "not known"
GOLDEN, SILVER = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1
# The least Lyapunov exponent rules a random chain's tail only far out. Nearer, the luckiest of its states does.
LUCK = 0.2
BANDS, APPROXIMANT = 3e-4, 0.01
SITES = 20_000  # of a transfer-matrix product


class Known(NamedTuple):
    name: str
    formula: dict[str, Any]  # the arguments of od.Formula
    regime: str
    value: float | str = NOT_KNOWN  # v, D, ξ or α, as the regime has it
    uncertainty: float = 0  # of the value, as a share of it
    t_max: float | None = None


def hop(z: str, hopping: str = "0.5", **more: Any) -> dict[str, Any]:
    return {"z": z, "xx": hopping, "yy": hopping, **more}


def _hopping_velocity(z: Any, hopping: Any = 0.5, points: int = 400) -> float:
    return static_velocity(points, z=z, xx=hopping, yy=hopping)


def _length(z: np.ndarray) -> float:
    return longest_length(list(2 * z), [1.0] * len(z))


def _sturmian(slope: float) -> str:
    """0 or 1 on each site, in the Fibonacci word if the slope is the golden mean."""
    return f"(floor((s+1)*{slope}+phase/(2*pi))-floor(s*{slope}+phase/(2*pi)))"


def _clipped(text: str) -> str:
    """The poles of a tangent would make every step dear."""
    return f"max(-25,min(25,{text}))"


_RAND, _RAND2 = np.random.default_rng(0).uniform(-1, 1, (2, SITES))
_WAVE, _CELL_WAVE = f"cos(2*pi*{GOLDEN}*s+phase)", np.cos(2 * np.pi * 34 / 55 * np.arange(55) + 0.3)
_THUE_MORSE = "(-1)^(s+" + "+".join(f"floor(s/{2**bit})" for bit in range(1, 16)) + ")"
_SIGNS = np.array([1, -1])
_SHAKEN = smooth_drive(2 * np.pi / 25, lambda t: {"z": 2 * _SIGNS * np.cos(25 * t), "xx": 0.5, "yy": 0.5})
_PULSED = (0.1, {"z": 5, "xx": 0.5}), (0.9, {"xx": 0.5})
_DRIVEN_ISING = smooth_drive(np.pi, lambda t: {"z": 0.8 + 0.6 * np.cos(2 * t), "xx": 0.5})
_RANDOM_ISING = np.column_stack([3 + 2 * _RAND, 0.6 + 0.4 * _RAND2]).ravel()  # two modes to a site

# fmt: off
REPORTED = [
    Known("fast staggered drive", hop("2*(-1)^s*cos(25*t)"), "ballistic", band_velocity(*_SHAKEN), BANDS),
    Known("shaken lattice", hop("3*s*cos(3*t)"), "ballistic", 2 * j0(2)),
    Known("dynamic localization", hop("2.404826*s*cos(2*t)"), "localized", NO_CONSTANT),
    Known("pulse between midpoints", {"z": "5*(t%1<0.1)", "xx": 0.5}, "ballistic", band_velocity(*_PULSED), BANDS),
    Known("impurity of 50", hop("50*(s==50)"), "ballistic", 2),
    Known("impurity of 40", hop("40*(s==50)"), "ballistic", 2),
    Known("very slow clean chain", hop("0", "1e-5"), "ballistic", 4e-5),
    Known("nearly flat band", {"z": "1e-4", "xx": 1}, "ballistic", 2e-4),
    Known("Fibonacci", hop(f"2*{_sturmian(GOLDEN)}-1"), "anomalous", 0.45, 0.05),
    Known("weak tilt", hop("0.025*s"), "localized", NO_CONSTANT),
    Known("harmonic trap", hop("0.001*(s-50)^2"), "localized", NO_CONSTANT),
    Known("critical random Ising", {"z": "exp(rand)", "xx": "exp(rand2)"}, NO_REGIME),
    Known("random bonds", hop("0", "0.5+0.5*rand"), NO_REGIME),
    Known("one random site", hop("rand*(s==50)"), "ballistic", 2),
    Known("one noisy site", hop("2*noise*(s==50)"), "ballistic", 2),
    Known("Anderson, driven by 1e-9", hop("0.7*rand", "0.5+1e-9*cos(t)"), "localized", _length(0.7 * _RAND), LUCK),
    Known("random dimer", hop("0.35*sign(rand(floor(s/2)))"), "anomalous", 0.75, 0.02),
]

TEXTBOOK = [
    Known("SSH", hop("0", "0.5+0.2*(-1)^s"), "ballistic", 1.2),
    Known("SSH with a soliton", hop("0", "0.5+0.2*(-1)^s*sign(s-50.5)"), "ballistic", 1.2),
    Known("SSH, slow units", hop("0", "0.025+0.01*(-1)^s"), "ballistic", 0.06),
    Known("ionic", hop("0.5*(-1)^s"), "ballistic", math.sqrt(5) - 1),
    Known("Rice–Mele", hop("0.3*(-1)^s", "0.5+0.15*(-1)^s"), "ballistic",
          _hopping_velocity(0.3 * _SIGNS, 0.5 + 0.15 * _SIGNS), BANDS),
    Known("period 3", hop("0.8*(s%3==0)"), "ballistic", _hopping_velocity([0.8, 0, 0]), BANDS),
    Known("Kitaev", {"z": 0.3, "xx": 0.8, "yy": 0.2}, "ballistic", static_velocity(z=0.3, xx=0.8, yy=0.2), BANDS),
    Known("critical Ising", {"z": 0.5, "xx": 0.5}, "ballistic", 1),
    Known("Ising domain wall", {"z": "0.5+0.3*sign(s-50.5)", "xx": 0.5}, "ballistic", 1),
    Known("Dzyaloshinskii–Moriya", hop("0", "0.3", xy=0.4, yx=-0.4), "ballistic", 2),
    Known("clean, fast units", hop("0", "20"), "ballistic", 80, t_max=50),
    Known("random signs", hop("0", "0.5*sign(rand)"), "ballistic", 2),
    Known("weak link", hop("0", "0.5-0.45*(s==60)"), "ballistic", 2),
    Known("Aubry–André, λ = 1", hop(f"0.5*{_WAVE}"), "ballistic",
          _hopping_velocity(0.5 * _CELL_WAVE, points=12), APPROXIMANT),
    Known("off-diagonal Aubry–André", hop("0", f"0.5+0.2*{_WAVE}"), "ballistic",
          _hopping_velocity(0, 0.5 + 0.2 * _CELL_WAVE, points=12), APPROXIMANT),
    Known("mobility edge", hop(f"0.7*{_WAVE}/(1-0.5*{_WAVE})"), "ballistic",
          _hopping_velocity(0.7 * _CELL_WAVE / (1 - 0.5 * _CELL_WAVE), points=12), APPROXIMANT),
    Known("kicked Ising", {"z": "0.6*(t%2<1)", "xx": "0.4*(t%2>=1)"}, "ballistic",
          band_velocity((1, {"z": 0.6}), (1, {"xx": 0.4})), BANDS),
    Known("driven Ising", {"z": "0.8+0.6*cos(2*t)", "xx": 0.5}, "ballistic", band_velocity(*_DRIVEN_ISING), BANDS),
    Known("breathing bonds", hop("0", "0.5+0.4*cos(8*pi*t)"), "ballistic", 2),
    Known("photon-assisted hopping", hop("0.5*(s-50)", "0.5*cos(t)"), "ballistic", 1, t_max=300),

    Known("Aubry–André, λ = 3", hop(f"1.5*{_WAVE}"), "localized", 1 / math.log(1.5)),
    Known("Aubry–André, λ = 6", hop(f"3*{_WAVE}"), "localized", 1 / math.log(3)),
    Known("Anderson", hop("1.5*rand"), "localized", _length(1.5 * _RAND), LUCK),
    Known("Anderson, fast units", hop("30*rand", "10"), "localized", _length(1.5 * _RAND), LUCK, t_max=100),
    Known("Anderson, slow units", hop("0.015*rand", "0.005"), "localized", _length(1.5 * _RAND), LUCK),
    Known("binary alloy", hop("0.75*sign(rand)"), "localized", _length(0.75 * np.sign(_RAND)), LUCK),
    Known("Lloyd", hop(_clipped("0.5*tan(pi*rand/2)")), "localized",
          _length(np.clip(0.5 * np.tan(np.pi * _RAND / 2), -25, 25)), LUCK),
    Known("Maryland", hop(_clipped(f"0.5*tan(pi*{GOLDEN}*s+phase/2)")), "localized",
          _length(np.clip(0.5 * np.tan(np.pi * GOLDEN * np.arange(SITES) + 0.3), -25, 25)), 0.02),
    Known("random Ising paramagnet", {"z": "1.5+rand", "xx": "0.3+0.2*rand2"}, "localized",
          longest_length([0.0] * len(_RANDOM_ISING), list(_RANDOM_ISING)) / 2, LUCK),
    Known("Anderson, driven fast", hop("2*rand*(1+0.3*cos(20*t))"), "localized", _length(2 * _RAND), LUCK),
    Known("Wannier–Stark", hop("0.5*s"), "localized", NO_CONSTANT),
    Known("Stark, driven off resonance", hop("0.5*(s-50)", "0.5*cos(2.5*t)"), "localized", NO_CONSTANT),
    Known("separate dimers", hop("0", "0.5*(s%2)"), "localized", 0),

    Known("white noise on fields", hop("3*noise", dt=0.1), "diffusive", dephased_diffusion(3, 0.1), 0.01),
    Known("strong white noise", hop("8*noise", dt=0.1), "diffusive", dephased_diffusion(8, 0.1), 0.01),
    # A bond of variance w moves weight at the rate r = w·dt. Beside a steady hopping 1, D = r + 2/3r.
    Known("white noise as bonds", hop("0", "0.5*noise"), "diffusive", 0.25 / 3, 0.01),
    Known("white noise on bonds", hop("0", "0.5+1.5*noise", dt=0.05), "diffusive", 0.15 + 2 / 0.45, 0.02, t_max=1000),
    Known("Brownian Ising", {"z": "noise", "xx": "noise2", "dt": 0.1}, "diffusive", 0.1 / 3, 0.01),
    Known("noisy Anderson", hop("rand+2*noise"), "diffusive"),

    Known("Thue–Morse", hop(f"0.5*{_THUE_MORSE}"), "anomalous"),
    Known("weak Fibonacci", hop(f"0.5*{_sturmian(GOLDEN)}"), "anomalous"),
    Known("strong silver mean", hop(f"4*{_sturmian(SILVER)}"), "anomalous"),

    Known("critical Ising, box disorder", {"z": "0.5+0.5*rand", "xx": "0.5+0.5*rand2"}, NO_REGIME),
    Known("Dyson chain", hop("0", "0.5*exp(rand)"), NO_REGIME),
]
# fmt: on
