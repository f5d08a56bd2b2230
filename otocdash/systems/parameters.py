"""How a model declares its numbers."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from otocdash.errors import InputError, integer, number


@dataclass(frozen=True)
class Parameter:
    """One number of a model. Its slider, URL key, flag and phase-diagram axis all follow from this."""

    symbol: str
    name: str
    help: str
    limits: tuple[float, float]  # what is accepted
    span: tuple[float, float]  # what a slider or an axis covers; on a log scale, 0 comes before it
    log: bool = False
    whole: bool = False
    folded: bool = False  # on the page, kept among the less used settings

    def label(self, name: str) -> str:
        return name if self.symbol == name else f"{name} ({self.symbol})"

    def check(self, name: str, value: object) -> float:
        label = self.label(name)
        return integer(label, value, *self.limits) if self.whole else number(label, value, *self.limits)

    def grid(self, count: int, low: float | None = None, high: float | None = None) -> np.ndarray:
        """`count` values from low to high, evenly spaced on this parameter's scale."""
        low = (0.0 if self.log else self.span[0]) if low is None else low
        high = self.span[1] if high is None else high
        if not self.log:
            values = np.linspace(low, high, count)
        elif low > 0:
            values = np.geomspace(low, high, count)
        else:
            values = np.concatenate([[0], np.geomspace(high, min(self.span[0], high / 10), count - 1)[::-1]])
        # Short decimals make readable links; a narrow range keeps as many digits as it needs.
        for digits in range(3, 16):
            rounded = np.array([float(f"{value:.{digits}g}") for value in values])
            close = (np.abs(rounded - values)[1:] <= np.diff(values) / 20).all()
            if close and (rounded[0], rounded[-1]) == (low, high):
                break
        return np.unique(values.round()) if self.whole else rounded


def parameter(
    default: float,
    symbol: str = "",
    name: str = "",
    help: str = "",
    limits: tuple[float, float] = (-1e6, 1e6),
    span: tuple[float, float] | None = None,
    **options: bool,
) -> Any:
    """Declare a number of a model, as in `tilt: float = parameter(0.2, span=(0, 1))`.

    Args:
        symbol, name, help: what the page calls it and says of it. The symbol is by default the field's name.
        limits: what is accepted.
        span: what its slider and its axis cover; by default from 0 to three times the default.
        options: `log` for a logarithmic slider, `whole` for integers, `folded` to keep it under More settings.
    """
    reach = 3 * number("A parameter's default", default, *limits) or 1
    low, high = span or (
        max(limits[0], reach / 1e3 if options.get("log") else min(0, reach)),
        min(limits[1], max(0, reach)),
    )
    if not limits[0] <= low < high <= limits[1] or (options.get("log") and low <= 0):
        raise InputError(
            f"A parameter's span must rise within its limits, and above 0 on a log scale; got {low:g} to {high:g}."
        )
    declared = Parameter(symbol, name, help, limits, (low, high), **options)
    return dataclasses.field(default=default, metadata={"parameter": declared})


def step_parameter() -> Any:
    return parameter(0.25, "dt", "Step", "The length of one time step.", (1e-4, 10), (0.05, 1), folded=True)
