"""The SVD envelope of a light cone: its growth in time and its tail in space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import USUAL_AVERAGE, LightCone, checked_average
from otocdash.analysis.cone.probes import checked_probe
from otocdash.analysis.envelope.exponent import (
    checked_window,
    curves_of,
    decompose,
    fit_exponent,
    jackknife_error,
    row_weights,
)
from otocdash.analysis.envelope.reach import measure_reach
from otocdash.analysis.envelope.remedies import Remedy, explanation, remedy_for
from otocdash.analysis.envelope.verdict import UNCHECKED, UNDETERMINED, judge, phase_of, verdict_text
from otocdash.engines.choice import ENGINES
from otocdash.errors import InputError
from otocdash.numerics.pauli import PauliString
from otocdash.results.base import Result
from otocdash.results.writing import Table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

TAIL_LEVELS = (1e-10, 0.5)  # the tail is where v₁ lies between these shares of its peak
MIN_TAIL_DISTANCES = 4


class TailFit(NamedTuple):
    """v₁ against the distance d from the observable, fitted as exp(−ηd) and as exp(−d²/2σ²)."""

    better: str  # "exponential", "gaussian", or "undetermined" where the chain holds no tail
    eta: float = math.nan
    sigma: float = math.nan
    exponential_residual: float = math.nan  # root mean square, in log v₁
    gaussian_residual: float = math.nan
    exponential_amplitude: float = math.nan
    gaussian_amplitude: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class EnvelopeFit(Result):
    """√C ≈ λ₁ u₁(t) v₁(s), with u₁ ≈ amplitude · t^m inside `window`.

    `m_error` is the jackknife error over realizations (NaN for one), `m_width` the exponent of
    Σ_s √C, and `reason` says how the window was chosen, and why the phase is undetermined if it is.
    `phase` is "localized", "diffusive", "ballistic" or "undetermined". `caveat` says in a few words why it is
    undetermined, or until when it holds, and `remedy` what to change. `eta_error` and `sigma_error` are the
    jackknife errors of the tail's η and σ.
    """

    m: float
    m_error: float
    m_width: float
    amplitude: float
    window: tuple[float, float]
    cut_by_wall: bool
    reason: str
    times: np.ndarray
    u1: np.ndarray
    v1: np.ndarray
    singular_values: np.ndarray
    tail: TailFit
    observable: str
    parameters: dict[str, Any]
    phase: str = ""
    caveat: str = UNCHECKED
    remedy: Remedy = Remedy()
    eta_error: float = math.nan
    sigma_error: float = math.nan

    def __post_init__(self) -> None:
        object.__setattr__(self, "phase", self.phase or phase_of(self.m))

    def plot(self, *, size: str = "screen") -> "Figure":
        """Four Plotly panels: u₁, its fit on log-log axes, the singular values and v₁."""
        return self._figure(size)

    def table(self) -> Table:
        """One row for each number: the fit, u₁ by time, v₁ by site, the singular values, and the tail's errors."""
        fit = {"m": self.m, "m_error": self.m_error, "m_width": self.m_width, "amplitude": self.amplitude}
        fit |= {
            "window_start": self.window[0],
            "window_end": self.window[1],
            "eta": self.tail.eta,
            "sigma": self.tail.sigma,
        }
        rows: list[tuple[Any, ...]] = [(name, None, None, None, value) for name, value in fit.items()]
        rows += [("u1", time, None, None, value) for time, value in zip(self.times.tolist(), self.u1, strict=True)]
        rows += [("v1", None, site, None, value) for site, value in enumerate(self.v1, 1)]
        rows += [("singular_value", None, None, rank, value) for rank, value in enumerate(self.singular_values, 1)]
        rows += [(name, None, None, None, getattr(self, name)) for name in ("eta_error", "sigma_error")]
        columns = zip(("quantity", "time", "site", "rank", "value"), map(list, zip(*rows, strict=True)), strict=True)
        return dict(columns) | {"phase": [self.phase] * len(rows), "caveat": [self.caveat] * len(rows)}

    def __repr__(self) -> str:
        return f"EnvelopeFit({verdict(self)})"


def verdict(fit: EnvelopeFit) -> str:
    return verdict_text(fit.phase, fit.m, fit.m_error, fit.caveat)


def distances(observable: str, n: int) -> np.ndarray:
    """How far each site lies outside the observable's support."""
    first, last = PauliString.parse(observable, n).support
    sites = np.arange(1, n + 1)
    return np.maximum(0, np.maximum(first - sites, sites - last))


def fit_tail(v1: np.ndarray, distance: np.ndarray) -> TailFit:
    low, high = (level * v1.max() for level in TAIL_LEVELS)
    tail = (distance > 0) & (v1 > low) & (v1 < high)
    if len(np.unique(distance[tail])) < MIN_TAIL_DISTANCES:
        return TailFit("undetermined")
    logs, d = np.log(v1[tail]), distance[tail].astype(float)
    lines = [np.polyfit(x, logs, 1) for x in (d, d**2)]
    if max(line[0] for line in lines) >= 0:
        return TailFit("undetermined")
    straight, curved = (
        math.sqrt(np.mean((np.polyval(line, x) - logs) ** 2)) for line, x in zip(lines, (d, d**2), strict=True)
    )
    better = "exponential" if straight <= curved else "gaussian"
    rates = -float(lines[0][0]), math.sqrt(-0.5 / lines[1][0])
    return TailFit(better, *rates, straight, curved, math.exp(lines[0][1]), math.exp(lines[1][1]))


def fit_envelope(
    cone: LightCone,
    probe: str | Sequence[float] = "X",
    window: Sequence[float] | None = None,
    average: str = USUAL_AVERAGE,
) -> EnvelopeFit:
    """Decompose √C over the whole horizon, and fit the envelope's exponent and the profile's tail.

    By default the window is the decade of time that ends when the cone meets a chain end, or at the horizon.
    A phase is named only if the operator's reach, which needs no probe, agrees with m.
    `probe` and `average` are as in `LightCone.otoc`.
    """
    if not isinstance(cone, LightCone):
        raise InputError(f"fit_envelope needs the result of light_cone(...); got {type(cone).__name__}.")
    if ENGINES[cone.method].stops:
        raise InputError(
            "An envelope weighs the tails and the late times, and a cone from a matrix product operator has neither. "
            "Use its arrival times."
        )
    axis, average = checked_probe(probe), checked_average(cone, average)
    reach = measure_reach(cone)
    parts = decompose(cone, axis, average, reach)
    curves, root = curves_of(cone, axis, reach, parts), parts.root
    exponent = fit_exponent(curves, checked_window(window, float(cone.times[-1])))
    found, remedy = judge(curves, exponent), Remedy()
    if found.phase == UNDETERMINED:
        remedy = remedy_for(found.caveat, cone, reach.setting, exponent, axis, average, by_hand=window is not None)
    before = cone.reached[0] - 1 + reach.columns.start
    profiles = np.pad(parts.v1, ((0, 0), (before, cone.n - before - root.shape[1])))
    distance = distances(cone.observable, cone.n)
    tail, *left_out = (fit_tail(v1, distance) for v1 in profiles)
    if root.shape[1] <= cone.reached[1] - cone.reached[0]:
        exponent = exponent._replace(reason=f"on the side away from the near end, {exponent.reason}")
    values = np.linalg.svd(root * row_weights(cone.times)[:, None], compute_uv=False)
    reading = {
        "realizations": cone.realizations,
        "probe": axis if isinstance(axis, str) else list(axis),
        "average": average,
    }
    return EnvelopeFit(
        *exponent[:6],
        reason=explanation(exponent, found, remedy),
        times=cone.times,
        u1=curves.u1[0],
        v1=profiles[0].copy(),
        singular_values=np.pad(values, (0, min(len(cone.times), cone.n) - len(values))),
        tail=tail,
        observable=cone.observable,
        parameters=cone.parameters | reading,
        phase=found.phase,
        caveat=str(found.caveat),
        remedy=remedy,
        eta_error=jackknife_error([each.eta for each in left_out]),
        sigma_error=jackknife_error([each.sigma for each in left_out]),
        notes=cone.notes,
    )
