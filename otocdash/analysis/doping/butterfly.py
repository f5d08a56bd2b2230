"""The front of an operator in doped circuits with no walls, and its velocity where it has one."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.analysis.doping.sampling import in_batches, sampled_setup
from otocdash.errors import integer
from otocdash.results.base import Result
from otocdash.results.writing import Table
from otocdash.systems.model import Model
from otocdash.wording import measured

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

TIMES_AN_OCTAVE, MAX_SAMPLES = 4, 10**5
FEW_LAYERS, FEW_SAMPLES = 32, 16
STRAIGHT, STEADY = 0.85, 0.05  # the least exponent of the position, and the share by which the slope may still change


@dataclass(frozen=True, eq=False, repr=False)
class Butterfly(Result):
    """`position` is the mean distance of a Pauli string's outermost letter, and `width` its standard deviation.

    `velocity` is the position's slope over the last half of the run, in sites a layer. It is NaN where there is none,
    and `reason` says why.
    """

    times: np.ndarray
    position: np.ndarray
    width: np.ndarray
    velocity: float
    velocity_error: float
    reason: str
    parameters: dict[str, Any]

    def plot(self, *, size: str = "screen") -> "Figure":
        """The front's position and width, on log-log axes."""
        return self._figure(size)

    def table(self) -> Table:
        """One row for each time; the velocity stands in every row."""
        curves = {"time": self.times, "position": self.position, "width": self.width}
        return curves | {"velocity": self.velocity, "velocity_error": self.velocity_error}

    def __repr__(self) -> str:
        return f"Butterfly({summary(self)})"


def summary(front: Butterfly) -> str:
    if math.isnan(front.velocity):
        return f"no velocity: {front.reason}"
    return f"v_B = {measured(front.velocity, front.velocity_error)} sites a layer"


def _velocity(times: np.ndarray, reach: np.ndarray, is_doped: bool) -> tuple[float, float, str]:
    """`reach` is (times, samples). The slope of the last half must survive a look at the quarter before it."""
    if not is_doped:
        return math.nan, math.nan, "with no doping the front diffuses, and has no velocity"
    if times[-1] < FEW_LAYERS or reach.shape[1] < FEW_SAMPLES:
        return math.nan, math.nan, f"it takes {FEW_LAYERS} layers and {FEW_SAMPLES} samples to tell; run more"
    marks = [-1 - 2 * TIMES_AN_OCTAVE, -1 - TIMES_AN_OCTAVE, -1]
    early, late = np.diff(reach[marks], axis=0) / np.diff(times[marks])[:, None]
    velocity, drift = float(late.mean()), abs(float((late - early).mean()))
    error, chance = (float(part.std(ddof=1)) / math.sqrt(len(part)) for part in (late, late - early))
    exponent = float(np.polyfit(np.log(times[marks]), np.log(reach[marks].mean(axis=1)), 1)[0])
    growth = f"the front moves as t^{exponent:.2f} from layer {times[marks[0]]:,} to {times[-1]:,}"
    if exponent < STRAIGHT or drift > STEADY * velocity + 2 * chance:
        return math.nan, math.nan, f"it is too early to tell, as {growth}; run it for longer"
    return velocity, math.hypot(error, math.sqrt(max(0, drift**2 - chance**2))), growth


def butterfly(
    model: Model, t_max: float = 4000, samples: int = 256, seed: int = 0, *, executor: Executor | None = None
) -> Butterfly:
    """Follow both ends of an X in a `DopedBrickwork` with no walls, so that `model.n` plays no part."""
    setup, samples = sampled_setup(model, t_max, seed), integer("samples", samples, 1, MAX_SAMPLES)
    octaves = np.arange(int(TIMES_AN_OCTAVE * math.log2(setup.steps)) + 1) / TIMES_AN_OCTAVE
    times = np.unique((setup.steps / 2**octaves).round().astype(int))
    batches = dict(in_batches("front", partial(setup.engine.fronts, setup, times), samples, 64, executor))
    ends = np.concatenate([batches[index] for index in sorted(batches)], axis=2)
    return Butterfly(
        times.astype(float),
        ends.mean(axis=(1, 2)),
        np.sqrt(ends.var(axis=2).mean(axis=1)),
        *_velocity(times, ends.mean(axis=1), bool(setup.interaction)),
        setup.describe() | {"samples": samples},
    )
