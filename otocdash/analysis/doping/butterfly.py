"""The front of an operator in doped circuits with no walls, and its velocity where it has one."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.doping.sampling import batches_of, in_batches, sampled_setup
from otocdash.errors import integer
from otocdash.results.base import Result
from otocdash.results.writing import Table
from otocdash.systems.model import Model
from otocdash.wording import measured
from otocdash.work.slices import Work

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

HORIZON, TIMES_AN_OCTAVE, MAX_SAMPLES = 4000, 4, 10**5
FEW_LAYERS, FEW_SAMPLES = 32, 16
UNDOPED = "with no doping the front diffuses, and has no velocity"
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


def regime_of(front: Butterfly) -> str:
    """In the words of `transport`."""
    return "diffusive" if front.reason == UNDOPED else "crossover" if math.isnan(front.velocity) else "ballistic"


def _velocity(times: np.ndarray, reach: np.ndarray, is_doped: bool) -> tuple[float, float, str]:
    """`reach` is (times, samples). The slope of the last half must survive a look at the quarter before it."""
    if not is_doped:
        return math.nan, math.nan, UNDOPED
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


def sampled_times(steps: int) -> np.ndarray:
    octaves = np.arange(int(TIMES_AN_OCTAVE * math.log2(steps)) + 1) / TIMES_AN_OCTAVE
    return np.unique((steps / 2**octaves).round().astype(int))


def front_of(setup: Ensemble, ends: np.ndarray) -> Butterfly:
    """From what the engine's `fronts` gives at the `sampled_times`."""
    times = sampled_times(setup.steps)
    return Butterfly(
        times.astype(float),
        ends.mean(axis=(1, 2)),
        np.sqrt(ends.var(axis=2).mean(axis=1)),
        *_velocity(times, ends.mean(axis=1), bool(setup.interaction)),
        setup.describe() | {"samples": ends.shape[2]},
    )


def front_ends(setup: Ensemble, samples: range) -> Work[np.ndarray]:
    return setup.engine.fronts(setup, sampled_times(setup.steps), samples)


def butterfly(
    model: Model, t_max: float = HORIZON, samples: int = 256, seed: int = 0, *, executor: Executor | None = None
) -> Butterfly:
    """Follow both ends of an X in a `DopedBrickwork` with no walls, so that `model.n` plays no part."""
    setup, samples = sampled_setup(model, t_max, seed), integer("samples", samples, 1, MAX_SAMPLES)
    batches = dict(in_batches("front", partial(front_ends, setup), batches_of(samples, 64), executor))
    return front_of(setup, np.concatenate([batches[index] for index in sorted(batches)], axis=2))
