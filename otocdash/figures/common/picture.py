"""A cone or an entropy as cells to draw: its frame, and its values reduced to what a screen can show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import HORIZON, LightCone, has_errors, reached_error, reached_otoc
from otocdash.analysis.cone.probes import Probe
from otocdash.figures.common.time_axis import is_logarithmic, log_span
from otocdash.results.provenance import time_name

LOG_FLOOR = -11  # of √C; four digits of C hold down to here
MAX_ROWS = 420
WHOLE_CHAIN, WHOLE_EARLY_CHAIN = 400, 60  # longer chains are framed on the cone; the latter if it ends early
Frame = tuple[float, float, float, float]  # first site, last site, first time, last time
TOO_ENTANGLED = "not computed: the operator is too entangled"


class Label(NamedTuple):
    name: str  # such as "X50" or "pinned"
    detail: str = ""  # what tells it from the cone beside it

    def text(self) -> str:
        return f"{self.name}: {self.detail}" if self.detail else self.name


class Picture(NamedTuple):
    label: Label
    n: int
    first: int  # the site of the first column
    times: np.ndarray
    root: np.ndarray  # √C on the sites that the cone reached
    qubits: Sequence[str] = ()  # the file's name for each site
    clock: str = "time"
    of_cuts: bool = False  # if so, `root` holds the entropy across the cut after each site
    log_time: bool = False  # it asks for a logarithmic time axis
    unresolved: np.ndarray | None = None  # the cells of `root` that are below their error
    horizon: float | None = None  # the time that was asked for, if it ends before that
    rest: str = TOO_ENTANGLED  # what stands in place of the missing rows

    def on_scale(self, scale: str) -> "Picture":
        """A log scale would show an unresolved cell as a value that is known to be tiny."""
        if scale != "log" or self.unresolved is None:
            return self
        return self._replace(root=np.where(self.unresolved, np.nan, self.root))

    @property
    def first_row(self) -> int:
        """The first that its time axis has a place for."""
        return int(self.log_time and self.times[0] <= 0)

    def on_sites(self, first: int, last: int, steps: slice = slice(None)) -> np.ndarray:
        part = self.root[steps, max(0, first - self.first) : max(0, last - self.first + 1)]
        before = min(max(0, self.first - first), last - first + 1)
        return np.pad(part, ((0, 0), (before, last - first + 1 - before - part.shape[1])))


def picture_of(cone: LightCone, probe: Probe, average: str, label: Label) -> Picture:
    root, facts = np.sqrt(reached_otoc(cone, probe, average)), cone.parameters
    picture = Picture(label, cone.n, cone.reached[0], cone.times, root, facts.get("qubits", ()), time_name(facts))
    unresolved = root**2 < reached_error(cone) * (1 - 1e-9) if has_errors(cone) else None
    return picture._replace(log_time=is_logarithmic(cone.times), unresolved=unresolved, horizon=facts.get(HORIZON))


def on_one_axis(pictures: Sequence[Picture]) -> list[Picture]:
    """Pictures side by side share their time axis, which is logarithmic if any asks for that."""
    log = any(each.log_time for each in pictures) and all(each.times[-1] > 0 for each in pictures)
    return [each._replace(log_time=log) for each in pictures]


def _with_room_for_the_rest(picture: Picture) -> float:
    """Round numbers keep the frame still while rows arrive, and a far horizon does not squeeze them."""
    assert picture.horizon
    last = float(picture.times[-1])
    if not last:
        return picture.horizon
    least = 3 * last if picture.log_time else max(1.2 * last, 8 * last / len(picture.times))
    rungs = 10.0 ** math.floor(math.log10(least)) * np.array([10] if picture.log_time else [1.5, 2, 3, 4, 6, 8, 10])
    return min(picture.horizon, float(rungs[rungs >= least * (1 - 1e-9)][0]))


def default_frame(picture: Picture, scale: str) -> Frame:
    first, last = 1, picture.n
    lit = np.flatnonzero(np.nanmax(picture.root, axis=0) > (10.0**LOG_FLOOR if scale == "log" else 1e-3))
    if picture.horizon and picture.n > WHOLE_EARLY_CHAIN and len(lit):
        first = max(1, (picture.first + int(lit[0]) - 3) // 10 * 10)
        last = min(picture.n, -(-(picture.first + int(lit[-1]) + 3) // 10) * 10)
    elif picture.n > WHOLE_CHAIN and len(lit):
        # Round numbers keep the frame still while realizations arrive.
        unit = 50 * 2 ** max(0, int(math.log2((lit[-1] - lit[0] + 1) / 300)))
        first = max(1, (picture.first + int(lit[0]) - unit // 4) // unit * unit)
        last = min(picture.n, -(-(picture.first + int(lit[-1]) + unit // 4) // unit) * unit)
    start, end = log_span(picture.times) if picture.log_time else (0.0, float(picture.times[-1]) or 1.0)
    return first - 0.5, last + 0.5, start, _with_room_for_the_rest(picture) if picture.horizon else end


def shared_frame(pictures: Sequence[Picture], scale: str, zoom: Frame | None = None) -> Frame:
    """The zoom as far as their time axis can show it, or else all of them."""
    pictures = on_one_axis(pictures)
    frames = np.array([default_frame(picture, scale) for picture in pictures])
    start = frames[:, 2].min()
    if zoom and pictures[0].log_time and zoom[2] <= 0:
        return zoom[0], zoom[1], min(start, zoom[3] / 10), zoom[3]
    early = frames[[bool(each.horizon) for each in pictures]]  # the others are shown as far as these can be compared
    frames = early if len(early) else frames
    return zoom or (frames[:, 0].min(), frames[:, 1].max(), start, frames[:, 3].max())


def _largest(values: np.ndarray, starts: np.ndarray, axis: int) -> np.ndarray:
    """A block is unresolved if that is all that it has but zeros."""
    known, any_gap = (kind.reduceat(values, starts, axis=axis) for kind in (np.fmax, np.maximum))
    return np.where(known > 0, known, any_gap)


def pooled(
    values: np.ndarray, most: int, axis: int, positions: np.ndarray, log: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """At most `most` blocks along an axis, each its largest value so that a thin front stays visible."""
    if len(positions) <= most:
        return values, positions
    starts = np.arange(0, len(positions), -(-len(positions) // most))
    if log:
        starts = np.unique(np.searchsorted(positions, np.geomspace(positions[0], positions[-1], most, endpoint=False)))
    centres = np.add.reduceat(positions, starts) / np.diff([*starts, len(positions)])
    return _largest(values, starts, axis), centres


def visible(picture: Picture, frame: Frame, cells: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(sites, times, √C) to draw: everything if it is small, and otherwise the frame."""
    first, last, steps = 1, picture.n, slice(picture.first_row, None)
    if picture.n * len(picture.times) > cells or len(picture.times) > MAX_ROWS:
        first = min(picture.n, max(1, math.floor(frame[0])))
        last = max(first, min(picture.n, math.ceil(frame[1])))
        start, stop = np.searchsorted(picture.times, frame[2:])
        steps = slice(max(picture.first_row, start - 1), max(picture.first_row, stop) + 1)
    times = picture.times[steps]
    lit = max(first, picture.first), min(last, picture.first + picture.root.shape[1] - 1)
    if (last - first) * len(times) > 20 * cells and lit[0] <= lit[1]:  # the rest is left to the black ground
        first, last = lit
    rows = min(MAX_ROWS, cells // min(200, last - first + 1))
    values, times = pooled(picture.on_sites(first, last, steps), rows, 0, times, picture.log_time)
    values, sites = pooled(values, cells // len(times), 1, np.arange(first, last + 1))
    return sites, times, values


def most_entropy(pictures: Sequence[Picture]) -> float | None:
    """The top of an entropy's scale, which is never so low that rounding errors would fill it."""
    return max(math.log(2), *(float(each.root.max()) for each in pictures)) if pictures[0].of_cuts else None
