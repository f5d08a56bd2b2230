"""The light cone: the matrix M_s at every site and time, for each realization."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from otocdash.analysis.cone.probes import (
    AVERAGES,
    NO_MATRIX,
    Probe,
    checked_probe,
    mean_from_sum,
    probe_name,
    read,
    read_in_state,
    summand,
)
from otocdash.analysis.cone.survey import checked_survey
from otocdash.engines.choice import ENGINES, USUAL
from otocdash.engines.realization import Realization, full_matrix
from otocdash.errors import InputError, choice, integer, number
from otocdash.numerics.pauli import AXES
from otocdash.results.archive import OPTIONAL
from otocdash.results.base import Result
from otocdash.results.provenance import Facts
from otocdash.results.writing import Table
from otocdash.systems.setup import MAX_REALIZATIONS

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class _Usual(str):
    """An argument that was left as it is."""


USUAL_AVERAGE = _Usual("geometric")
HORIZON = "asked_horizon"  # among the parameters of a result that ends before it


@dataclass(frozen=True, eq=False, repr=False)
class LightCone(Result):
    """The OTOC of one observable with every single-site probe: C(n·σ_s, B, t) = n·M_s(t)·n.

    In a state it holds C for the probes X, Y and Z only. `method` names the engine that computed it.
    """

    n: int
    observable: str
    times: np.ndarray
    parameters: dict[str, Any]
    _realizations: tuple[Realization, ...]
    method: str = dataclasses.field(default=USUAL, kw_only=True, metadata=OPTIONAL)

    @property
    def sites(self) -> np.ndarray:
        return np.arange(1, self.n + 1)

    @property
    def realizations(self) -> int:
        return len(self._realizations)

    @property
    def in_state(self) -> bool:
        """Whether C is taken in the state `parameters["state"]`, and not at infinite temperature."""
        return self._realizations[0].in_state.size > 0

    @cached_property
    def reached(self) -> tuple[int, int]:
        """The first and last site where any realization has a non-zero entry."""
        return min(run.first for run in self._realizations), max(run.last for run in self._realizations)

    @property
    def error(self) -> np.ndarray:
        """How far C may be off, of shape (times, sites); 0 where the method is exact. A C below it is unresolved.

        It holds for the arithmetic mean. A geometric one is within the tolerance, or else NaN.
        """
        first, last = self.reached
        return np.pad(reached_error(self), ((0, 0), (first - 1, self.n - last)))

    def matrix(self, realization: int = 0) -> np.ndarray:
        """M_s of one realization, of shape (times, sites, 3, 3), with axes in the order X, Y, Z."""
        if self.in_state:
            raise InputError(NO_MATRIX)
        run = self._realizations[integer("realization", realization, 0, self.realizations - 1)]
        matrix = np.zeros((len(self.times), self.n, 3, 3))
        matrix[:, run.first - 1 : run.last] = full_matrix(run.components, run.axes)
        return matrix

    def otoc(self, probe: str | Sequence[float] = "X", average: str = USUAL_AVERAGE) -> np.ndarray:
        """C, of shape (times, sites).

        Args:
            probe: "X", "Y", "Z", a Bloch axis (x, y, z), "mean" over the axes, or "max", the
                largest eigenvalue of M_s.
            average: "geometric" or "arithmetic", over the realizations.
        """
        first, last = self.reached
        result = np.zeros((len(self.times), self.n))
        result[:, first - 1 : last] = reached_otoc(self, checked_probe(probe), checked_average(self, average))
        return result

    def arrival(
        self, level: float = 0.1, probe: str | Sequence[float] = "X", average: str = USUAL_AVERAGE
    ) -> np.ndarray:
        """For each site, the first of `times` at which C is above `level`; NaN if it is at none of them.

        Nothing is interpolated, so C passed the level at that time or before. `probe` and `average` are as in `otoc`.
        """
        level = number("level", level, 0, 1)
        if ENGINES[self.method].stops and level < (floor := float(reached_error(self).max())):
            raise InputError(
                f"level must be above this cone's error, {floor:.2g}; got {level:g}. Raise it, or lower the tolerance."
            )
        return first_passage(self.times, self.otoc(probe, average), level)

    def plot(
        self,
        *,
        probe: str | Sequence[float] = "X",
        average: str = USUAL_AVERAGE,
        scale: str = "linear",
        size: str = "screen",
    ) -> "Figure":
        """√C as a Plotly heatmap, on a "linear" or "log" colour scale. `probe` and `average` are as in `otoc`."""
        return self._figure(
            size, checked_probe(probe), checked_average(self, average), scale, probe=probe, average=average
        )

    def _facts(self, **reading: Any) -> Facts:
        probe, average = (
            probe_name(checked_probe(reading.get("probe", "X"))),
            checked_average(self, reading.get("average", USUAL_AVERAGE)),
        )
        return super()._facts() | {"realizations": self.realizations, "probe": probe, "average": average}

    def table(self, probe: str | Sequence[float] = "X", average: str = USUAL_AVERAGE) -> Table:
        """One row for each time and site, with C as `otoc`."""
        place = {"time": np.repeat(self.times, self.n), "site": np.tile(self.sites, len(self.times))}
        reading = {"probe": probe_name(checked_probe(probe)), "average": checked_average(self, average)}
        values, errors = self.otoc(probe, average).ravel(), {}
        if ENGINES[self.method].averages or ENGINES[self.method].stops:
            errors = {"error": self.error.ravel(), "unresolved": (~(values >= self.error.ravel())).astype(int)}
        return place | {"otoc": values, "observable": self.observable} | reading | errors

    def _arrays(self) -> dict[str, Any]:
        (first, last), runs = self.reached, self._realizations
        runs = runs[:1] if all(run is runs[0] for run in runs) else runs

        def stacked(name: str) -> np.ndarray:
            blocks = np.zeros((len(runs), len(self.times), last - first + 1, *getattr(runs[0], name).shape[2:]))
            for block, run in zip(blocks, runs, strict=True):
                block[:, run.first - first :][:, : run.components.shape[1]] = getattr(run, name)
            return blocks

        own = {"components": stacked("components"), "first_site": first, "axes": runs[0].axes}
        own |= {"realizations": self.realizations} | ({"in_state": stacked("in_state")} if self.in_state else {})
        own |= {"error": stacked("error")} if runs[0].error.size else {}
        return super()._arrays() | own | ({"survey": runs[0].survey} if runs[0].survey.size else {})

    @classmethod
    def _from_arrays(cls, arrays: Mapping[str, np.ndarray], **others: Any) -> Self:
        components, first = arrays["components"], int(arrays["first_site"])
        count, times, sites, parts = components.shape
        if (
            times != len(arrays["times"])
            or parts not in (4, 6)
            or not count
            or not 0 <= first - 1 <= arrays["n"] - sites
        ):
            raise ValueError("'components'")
        if not count <= int(arrays["realizations"]) <= MAX_REALIZATIONS:
            raise ValueError("'realizations'")
        in_state = arrays["in_state"] if "in_state" in arrays else np.empty((count, 0))
        if in_state.shape not in ((count, 0), (count, times, sites, 3)):
            raise ValueError("'in_state'")
        errors = arrays["error"] if "error" in arrays else np.empty((count, 0))
        if errors.shape not in ((count, 0), (count, times, sites)):
            raise ValueError("'error'")
        if str(arrays.get("method", USUAL)) not in ENGINES:
            raise ValueError("'method'")
        axes, found = str(arrays["axes"]), checked_survey(arrays.get("survey", np.empty(0)), int(arrays["n"]))
        runs = tuple(
            Realization(arrays["times"], first, part, axes, own, error, found)
            for part, own, error in zip(components, in_state, errors, strict=True)
        )
        return super()._from_arrays(arrays, _realizations=runs * (int(arrays["realizations"]) // count))

    def __repr__(self) -> str:
        what = self.observable + (f", {self.parameters.get('state')}" if self.in_state else "")
        return f"LightCone({what}, n={self.n}, t_max={self.times[-1]:g}, realizations={self.realizations})"


def first_passage(times: np.ndarray, values: np.ndarray, level: float) -> np.ndarray:
    """When each column of `values` is first above the level, or NaN."""
    above = values > level
    return np.where(above.any(axis=0), times[above.argmax(axis=0)], np.nan)


def checked_average(cone: LightCone, average: str) -> str:
    """A cone that is an arithmetic mean already is read as one, unless the other is asked for."""
    name = choice("average", average, AVERAGES)
    if not ENGINES[cone.method].averages:
        return name
    if name == "geometric" and average is not USUAL_AVERAGE:
        raise InputError("A mean cone knows no single circuit, and so no geometric mean. Use the arithmetic one.")
    return "arithmetic"


def reached_values(cone: LightCone, index: int, probe: Probe) -> np.ndarray:
    """One realization's C on the sites `cone.reached`."""
    run = cone._realizations[index]
    before, after = run.first - cone.reached[0], cone.reached[1] - run.last
    values = read_in_state(run.in_state, probe) if cone.in_state else read(run.components, probe, run.axes)
    return np.pad(values, ((0, 0), (before, after))) if before or after else values


def _geometric_within_tolerance(cone: LightCone, probe: Probe) -> np.ndarray:
    """A value below its error may be as small as 0. So the mean is NaN unless all its range is within tolerance."""
    runs, (first, last) = cone._realizations, cone.reached
    if all(run is runs[0] for run in runs):
        return reached_values(cone, 0, probe)
    logs = np.zeros((3, len(cone.times), last - first + 1))
    for index, run in enumerate(runs):
        values = reached_values(cone, index, probe)
        error = np.pad(run.error, ((0, 0), (run.first - first, last - run.last)))
        logs += summand(
            np.array([np.maximum(values - error, 0), values * (values >= error), values + error]), "geometric"
        )
    least, mean, most = mean_from_sum(logs, len(runs), "geometric")
    return np.where(np.maximum(most - mean, mean - least) <= cone.parameters["tolerance"], mean, np.nan)


def reached_otoc(cone: LightCone, probe: Probe, average: str) -> np.ndarray:
    """The averaged C on the sites `cone.reached`."""
    if cone.realizations == 1:
        return reached_values(cone, 0, probe)
    if average == "geometric" and ENGINES[cone.method].stops:
        return _geometric_within_tolerance(cone, probe)
    total = sum(summand(reached_values(cone, index, probe), average) for index in range(cone.realizations))
    return mean_from_sum(np.asarray(total), cone.realizations, average)


def reached_error(cone: LightCone) -> np.ndarray:
    first, last = cone.reached
    total = np.zeros((len(cone.times), last - first + 1))
    for run in cone._realizations:
        if run.error.size:
            total[:, run.first - first : run.last - first + 1] += run.error
    return total / cone.realizations


def has_errors(cone: LightCone) -> bool:
    return any(run.error.size for run in cone._realizations)


def of_the_operator(cone: LightCone) -> LightCone:
    """The same cone at infinite temperature, which tells where B(t) itself has got to."""
    if not cone.in_state:
        return cone
    return dataclasses.replace(
        cone, _realizations=tuple(run._replace(in_state=np.empty(0)) for run in cone._realizations)
    )


def pauli_weights(cone: LightCone) -> np.ndarray:
    """The share of B(t) whose strings have X, Y or Z on each site of `cone.reached`; shape (times, sites, 3).

    A probe's C is the share of the two other letters. The mean is arithmetic, so that shares still add up.
    """
    cone = of_the_operator(cone)
    others = np.stack([reached_otoc(cone, axis, "arithmetic") for axis in AXES], axis=-1)
    return np.clip(others.sum(axis=-1, keepdims=True) / 2 - others, 0, 1)


def mean_matrix(cone: LightCone, step: int, site: int) -> np.ndarray:
    """M_s at one point, averaged arithmetically so that it is still a quadratic form."""
    if cone.in_state:
        raise InputError(NO_MATRIX)
    total = np.zeros((3, 3))
    for run in cone._realizations:
        if run.first <= site <= run.last:
            total += full_matrix(run.components[step, site - run.first], run.axes)
    return total / cone.realizations


def nearest_step(times: np.ndarray, time: float | None) -> int:
    """None stands for the last."""
    return len(times) - 1 if time is None else int(np.abs(times - time).argmin())
