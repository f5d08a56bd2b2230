"""What the paper's three figures show: its example points, and its four phase diagrams."""

import dataclasses
from collections.abc import Mapping

from otocdash.analysis.diagrams.diagram import Sweep, plan_sweep
from otocdash.analysis.envelope.envelope import EnvelopeFit
from otocdash.results.writing import Table
from otocdash.systems.model import Model
from otocdash.systems.models import FluctuatingCoupling, FluctuatingField

POINTS = {
    "ballistic": FluctuatingField(nu=0, delta=0),
    "diffusive": FluctuatingField(nu=0.75, delta=1),
    "localized": FluctuatingField(nu=2, delta=0),
}
LETTERS = "ZX"
Fits = Mapping[tuple[str, str], EnvelopeFit]  # by example and letter


def point_query(phase: str) -> str:
    return f"nu={POINTS[phase].nu:g}&delta={POINTS[phase].delta:g}"


def exponent_table(fits: Fits) -> Table:
    rows = [
        {"example": phase, "nu": POINTS[phase].nu, "delta": POINTS[phase].delta}
        | {name: getattr(fit, name) for name in ("observable", "m", "m_error", "m_width", "phase")}
        | {"window_start": fit.window[0], "window_end": fit.window[1], "caveat": fit.caveat}
        for (phase, _), fit in fits.items()
    ]
    return {name: [row[name] for row in rows] for name in rows[0]}


def paper_sweeps(
    n: int = 100, t_max: float = 50, resolution: int = 12, realizations: int = 10, seed: int = 0
) -> list[Sweep]:
    """Z and X for Model 1, then for Model 2."""

    def sweep(model: Model, letter: str) -> Sweep:
        x, y = ((name, model.parameters()[name].grid(resolution)) for name in model.diagram_axes)
        sized = dataclasses.replace(model, n=n)
        return plan_sweep(sized, f"{letter}{(n + 1) // 2}", x, y, t_max, realizations, seed, "X", "geometric", None)

    return [sweep(model, letter) for model in (FluctuatingField(), FluctuatingCoupling()) for letter in LETTERS]
