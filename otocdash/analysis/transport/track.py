"""Where one fermion's weight lies, at log-spaced times."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from otocdash.analysis.transport.medium import Medium

SAMPLES_A_DECADE = 20
LEVELS = 10.0 ** -np.arange(6, 20, 2)  # of the weight that lies further out
# Of σ² that lies further out. A share of σ² belongs to the part that leaves, however little of the weight that is.
FRONTS = np.array([1e-3, 1e-6])
RIM = 0.125  # the outer share of a side with a wall


class Track(NamedTuple):
    """The last axis runs over realizations. A constant H may have been followed past the horizon."""

    times: np.ndarray
    variance: np.ndarray  # (times, R): Σ (s − j)² p_s
    reaches: np.ndarray  # (times, levels, 2, R): left and right, where the weight beyond is LEVELS; NaN past a wall
    fronts: np.ndarray  # the same for FRONTS
    ending: str = ""  # why it stops before its horizon, if it does
    run: int = 0  # how many of the times belong to the run itself
    medium: Medium = Medium()
    step: float = math.nan  # of a drive that was refined
    remainder: float = 0.0  # by what share a finer step might still change the distances

    def at(self, times: Any) -> "Track":
        return self._replace(**{name: getattr(self, name)[times] for name in self._fields[:4]})

    def flat(self) -> list[Any]:
        """As plain arrays and numbers, for the cache."""
        return [*self._replace(medium=""), *self.medium]  # type: ignore[arg-type]

    @classmethod
    def from_flat(cls, parts: Sequence[Any]) -> "Track":
        return cls(*parts[: len(cls._fields)])._replace(medium=Medium(*parts[len(cls._fields) :]))


Report = Callable[[Track], object]
Sample = tuple[float, np.ndarray, np.ndarray, np.ndarray]  # one time of a track


def sample_steps(steps: int) -> Iterator[int]:
    """The same for every horizon, up to the horizon itself."""
    powers = np.arange(math.ceil(SAMPLES_A_DECADE * math.log10(max(1, steps)))) / SAMPLES_A_DECADE
    return iter(sorted({*np.round(10**powers).astype(int).tolist(), steps} - {0}))


def _reaches(outward: np.ndarray, levels: np.ndarray, at_wall: bool) -> np.ndarray:
    """From the weights at the distances 1, 2, …; interpolated in the logarithm."""
    beyond = np.concatenate([np.zeros((1, outward.shape[1])), outward[::-1].cumsum(axis=0)])
    logs, distances = np.log(np.maximum(beyond, 1e-40)), np.arange(len(outward), -1, -1.0)
    found = np.array([np.interp(np.log(levels), lane, distances) for lane in logs.T]).T
    return np.where(at_wall & (found > len(outward) - 2), np.nan, found)


def sample_of(time: float, weights: np.ndarray, centre: int, walls: tuple[bool, bool]) -> Sample:
    """`weights` is p, of shape (sites, realizations), and the fermion began at the index `centre`."""
    moments = weights * (np.arange(len(weights))[:, None] - centre) ** 2.0
    variance = moments.sum(axis=0)
    found = [
        np.stack([_reaches(p[:centre][::-1], levels, walls[0]), _reaches(p[centre + 1 :], levels, walls[1])], axis=1)
        for p, levels in ((weights, LEVELS), (moments / np.maximum(variance, 1e-300), FRONTS))
    ]
    return time, variance, found[0], found[1]


def track_of(samples: Sequence[Sample], lanes: int) -> Track:
    shapes = (-1,), (-1, lanes), (-1, len(LEVELS), 2, lanes), (-1, len(FRONTS), 2, lanes)
    times, variance, reaches, fronts = (
        np.reshape([sample[index] for sample in samples], shape) for index, shape in enumerate(shapes)
    )
    return Track(times, variance, reaches, fronts, run=len(samples))


def joined(tracks: list[Track], count: int) -> Track:
    """The first `count` realizations, for the times that all groups have reached."""
    shortest = min(tracks, key=lambda track: len(track.times))
    common = [track.at(slice(len(shortest.times))) for track in tracks]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(track, name) for track in common], axis=-1)[..., :count]
        for name in Track._fields[1:4]
    }
    return shortest._replace(**arrays, medium=tracks[0].medium, remainder=max(track.remainder for track in tracks))


def between(times: np.ndarray, start: float, end: float) -> np.ndarray:
    return (times >= start * (1 - 1e-9)) & (times <= end * (1 + 1e-9))
