"""What the paper's three figures show: its example points, and its four phase diagrams."""

import dataclasses

from otocdash.analysis.diagram import Sweep, plan_sweep
from otocdash.systems.model import Model
from otocdash.systems.models import FluctuatingCoupling, FluctuatingField

POINTS = {
    "ballistic": FluctuatingField(nu=0, delta=0),
    "diffusive": FluctuatingField(nu=0.75, delta=1),
    "localized": FluctuatingField(nu=2, delta=0),
}
LETTERS = "ZX"


def paper_sweeps(
    n: int = 100, t_max: float = 50, resolution: int = 12, realizations: int = 10, seed: int = 0
) -> list[Sweep]:
    """Z and X for Model 1, then for Model 2."""

    def sweep(model: Model, letter: str) -> Sweep:
        x, y = ((name, model.parameters()[name].grid(resolution)) for name in model.diagram_axes)
        sized = dataclasses.replace(model, n=n)
        return plan_sweep(sized, f"{letter}{(n + 1) // 2}", x, y, t_max, realizations, seed, "X", "geometric", None)

    return [sweep(model, letter) for model in (FluctuatingField(), FluctuatingCoupling()) for letter in LETTERS]
