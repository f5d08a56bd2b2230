"""The long chain: one fermion with no walls, and the numbers that physicists quote for it."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.transport.regime import Finding, find_regime, running_exponent, sigma_of
from otocdash.analysis.transport.runs import follow, group_count
from otocdash.analysis.transport.track import Report, Track, joined
from otocdash.errors import integer
from otocdash.results.archive import OPTIONAL
from otocdash.results.base import Result
from otocdash.results.writing import Table
from otocdash.systems.model import Model, System
from otocdash.systems.notes import tell
from otocdash.wording import measured
from otocdash.work.pool import finish_all
from otocdash.work.progress import progress
from otocdash.work.slices import Work

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

HORIZON, REALIZATIONS = 2000, 16
MAX_REALIZATIONS, MAX_STEPS = 10**4, 10**7
QUANTITIES = {
    "ballistic": ("velocity", "v"),
    "diffusive": ("diffusion", "D"),
    "localized": ("length", "ξ"),
    "anomalous": ("alpha", "α"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Transport(Result):
    """σ(t), the rms distance of one fermion from where it started, and what its last decade says.

    `regime` is "ballistic", "diffusive", "localized", "anomalous" or "crossover", and `reason` says why. A crossover's
    `passage` says from what to what; in any other regime σ ~ t^`alpha`. The front moves at `velocity`,
    σ² = 2·`diffusion`·t, and the weight falls as exp(−2d/`length`); each is NaN where it does not exist.
    Errors are standard errors over the realizations, widened by what a second look found.
    """

    times: np.ndarray
    sigma: np.ndarray
    sigma_error: np.ndarray
    exponent: np.ndarray  # d log σ / d log t
    regime: str
    reason: str
    velocity: float
    velocity_error: float
    diffusion: float
    diffusion_error: float
    length: float
    length_error: float
    parameters: dict[str, Any]
    alpha: float = math.nan
    alpha_error: float = math.nan
    passage: str = field(default="", metadata=OPTIONAL)

    def plot(self, *, size: str = "screen") -> "Figure":
        """σ on log-log axes, above its running exponent."""
        return self._figure(size)

    def table(self) -> Table:
        """One row for each time; the regime and its numbers stand in every row."""
        curves = {"time": self.times, "sigma": self.sigma, "sigma_error": self.sigma_error, "exponent": self.exponent}
        names = [f"{name}{end}" for name in ("velocity", "diffusion", "length") for end in ("", "_error")]
        return curves | {name: getattr(self, name) for name in ("regime", *names, "alpha", "alpha_error")}

    def __repr__(self) -> str:
        return f"Transport({summary(self)})"


def finding_text(regime: str, value: float, error: float) -> str:
    return regime if math.isnan(value) else f"{regime}, {QUANTITIES[regime][1]} = {measured(value, error)}"


def summary(run: Transport) -> str:
    """Such as "diffusive, D = 1.30 ± 0.03"."""
    if run.regime not in QUANTITIES:
        return run.regime + (" " if run.passage.startswith("from") else ": ") * bool(run.passage) + run.passage
    name = QUANTITIES[run.regime][0]
    return finding_text(run.regime, getattr(run, name), getattr(run, f"{name}_error"))


def quantities(finding: Finding) -> dict[str, Any]:
    """All the numbers and their errors, by name."""
    found = {}
    for regime, (name, _) in QUANTITIES.items():
        found[name], found[f"{name}_error"] = finding[1:3] if regime == finding.regime else (math.nan, math.nan)
    return found | {"alpha": finding.alpha, "alpha_error": finding.alpha_error}


def long_ensemble(system: Model | System, t_max: float, seed: int) -> Ensemble:
    return Ensemble(system, t_max, seed, MAX_STEPS, endless=True)


def checked_count(realizations: object) -> int:
    return integer("realizations", realizations, 1, MAX_REALIZATIONS)


def whole_track(ensemble: Ensemble, tracks: Mapping[int, Track], realizations: int) -> Track:
    """From the track of each group."""
    track = joined([tracks[group] for group in sorted(tracks)], ensemble.counts(realizations)[1])
    if not isinstance(ensemble.source, Model) or ensemble.source.is_random:
        return track
    # Nothing is random, so a second realization would be the same, and the errors are 0 and not unknown.
    return joined([track, track], 2)


def transport_of(ensemble: Ensemble, track: Track, realizations: int) -> Transport:
    finding, run = find_regime(track), track.at(slice(track.run))
    further = len(track.times) > track.run
    remedy = "; run it for longer" if finding.waits and isinstance(ensemble.source, Model) and not further else ""
    reason = finding.reason + "; H is constant, and was followed past the horizon by diagonalizing" * further
    reason += f"; the drive was followed in steps of {track.step:.3g}" * bool(track.step > 0 and track.remainder < 1)
    reason += f"; the run ends as {track.ending}" if track.ending else remedy
    sigma, error = sigma_of(run)
    return Transport(
        run.times,
        sigma,
        error,
        running_exponent(run),
        finding.regime,
        reason,
        **quantities(finding),
        passage=finding.passage,
        parameters=ensemble.describe() | {"realizations": ensemble.counts(realizations)[0]},
        notes=ensemble.notes,
    )


def interleaved(ensemble: Ensemble, realizations: int, report: Report = lambda track: None) -> Work[Track]:
    """All realizations on one core, in turns, so that `report` can be given a track that holds them all."""
    tracks: dict[int, Track] = {}
    groups = range(group_count(ensemble, realizations))
    running = {group: follow(ensemble, group, partial(tracks.__setitem__, group)) for group in groups}
    told = 0
    while running:
        group = min(running, key=lambda group: len(tracks[group].times) if group in tracks else -1)
        try:
            yield next(running[group])
        except StopIteration as end:
            tracks[group] = end.value
            del running[group]
        if len(tracks) == len(groups) and (common := min(len(track.times) for track in tracks.values())) > told:
            told = common
            report(whole_track(ensemble, tracks, realizations))
    return whole_track(ensemble, tracks, realizations)


def transport(
    system: Model | System,
    t_max: float = HORIZON,
    realizations: int = REALIZATIONS,
    seed: int = 0,
    executor: Executor | None = None,
) -> Transport:
    """Start one fermion on the middle site j, and follow p_s = ½ Σ u_ab², over the modes a of site s and b of j.

    A model's chain has no walls: it grows as the fermion spreads. A Drive or Circuit is run as it is, once,
    until it ends or its own walls are met. With no executor, threads use every core.
    """
    ensemble, count = long_ensemble(system, t_max, seed), checked_count(realizations)
    shares = [0.0] * group_count(ensemble, count)
    horizon = ensemble.t_max if isinstance(system, Model) else system.times[-1]

    def report(group: int, track: Track) -> None:
        shares[group] = track.times[-1] / horizon

    # An executor's workers may be on other machines, and tell only that they have ended.
    calls = [(ensemble, group, *[partial(report, group)] * (executor is None)) for group in range(len(shares))]
    with progress("long chain", 100, "%") as reach:
        tracks = dict(
            finish_all(follow, calls, executor, lambda done: reach(int(100 * max(done, sum(shares)) / len(calls))))
        )
    tell(ensemble.notes)
    return transport_of(ensemble, whole_track(ensemble, tracks, count), count)
