"""When a cone arrives: what is shown in place of a phase, for a chain too short to have one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import HORIZON, LightCone, first_passage
from otocdash.analysis.cone.probes import Probe
from otocdash.numerics.pauli import PauliString
from otocdash.results.writing import Table

LEVEL = 0.1


class FarEnd(NamedTuple):
    time: float  # NaN if the cone is not there by the horizon


class Arrivals(NamedTuple):
    """Each array has one entry for each site."""

    distance: np.ndarray  # from the observable's nearest site; negative on its left
    time: np.ndarray
    times: np.ndarray  # at which the cone was computed
    ends_early: bool = False  # before the horizon

    @property
    def far_site(self) -> int:
        """The end that is farther from the observable, or the right one if neither is."""
        return 1 if -self.distance[0] > self.distance[-1] else len(self.distance)

    @property
    def far_time(self) -> float:
        return float(self.time[self.far_site - 1])

    @property
    def reach(self) -> int:
        """The distance of the farthest site that was reached."""
        return int(np.abs(self.distance[~np.isnan(self.time)]).max(initial=0))

    def table(self) -> Table:
        sites = np.arange(1, len(self.time) + 1)
        return {"site": sites, "distance": np.abs(self.distance), "arrival": self.time, "level": LEVEL}


def arrivals_of(cone: LightCone, probe: Probe, average: str) -> Arrivals:
    first, last = PauliString.parse(cone.observable, cone.n).support
    distance = cone.sites - np.clip(cone.sites, first, last)
    times = first_passage(cone.times, cone.otoc(probe, average), LEVEL)
    return Arrivals(distance, times, cone.times, HORIZON in cone.parameters)


def far_ends(cone: LightCone, readings: Sequence[tuple[Probe, str]]) -> list[FarEnd]:
    return [FarEnd(arrivals_of(cone, *reading).far_time) for reading in readings]
