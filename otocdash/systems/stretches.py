"""A Hamiltonian model's realization, worked out in pieces with pauses, and only on the sites that matter."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeGuard

import numpy as np

from otocdash.numerics.dynamics import Batch, Hamiltonian
from otocdash.numerics.lieb_robinson import CHAIN_TOLERANCE, STEP_TOLERANCE, reach
from otocdash.systems.draws.patches import Piece
from otocdash.systems.drive import Drive
from otocdash.systems.frames import FRAMES
from otocdash.systems.model import HamiltonianModel, Model, streams
from otocdash.systems.terms import TERMS
from otocdash.work.memory import check_memory
from otocdash.work.slices import Work

PIECE = 2**15  # steps × sites that are worked out between pauses
SHORT = 2000  # a chain of no more sites is always drawn from end to end
MARGIN = 16  # sites beyond the cone's reach; the engine rounds its own up to whole panels


def has_own_terms(source: object) -> TypeGuard[HamiltonianModel]:
    """Whether `_terms` is all that there is to its draws."""
    return isinstance(source, HamiltonianModel) and source._is_endless and type(source).realize is Model.realize


def comes_in_pieces(source: object) -> TypeGuard[HamiltonianModel]:
    """Not if a user's class has its own way to draw, or if the fermions interact."""
    return has_own_terms(source) and bool(source._parity_axis)


@dataclass(frozen=True, eq=False)
class _PartialHamiltonian(Hamiltonian):
    """Its `terms` start after `skipped` sites of a chain of `length`."""

    skipped: int
    length: int
    reaches: np.ndarray

    @property
    def n(self) -> int:
        return self.length

    def radii(self) -> np.ndarray:
        return self.reaches

    def batch(self, start: int, stop: int, offset: int, sites: int) -> Batch:
        if offset < self.skipped or self.skipped + self.terms[0].shape[1] < min(self.length, offset + sites):
            raise IndexError(f"Sites {offset + 1} to {offset + sites} were not all drawn.")
        return super().batch(start, stop, offset - self.skipped, sites)


class Stretch(Drive):
    """A drive on n sites, whose arrays hold only some of them. Each piece was checked as it was made."""

    def __init__(self, dt: float, dynamics: _PartialHamiltonian, parity_axis: str) -> None:
        self.parity_axis, self.axes, self.notes = parity_axis, FRAMES[parity_axis], ()
        self.dt, self.steps, self.n = dt, len(dynamics.durations), dynamics.n
        self._skipped, self._dynamics = dynamics.skipped, dynamics
        self.z, self.xx, self.yy, self.xy, self.yx = dynamics.terms

    @cached_property
    def dynamics(self) -> Hamiltonian:
        return self._dynamics


def _reaches(travel: np.ndarray, tolerance: float, held: int) -> Work[np.ndarray]:
    found, rows = np.empty(len(travel), dtype=np.int64), max(1, PIECE // 8)
    for start in range(0, len(travel), rows):
        found[start : start + rows] = reach(travel[start : start + rows], tolerance)
        yield held
    return found


def stretch(model: HamiltonianModel, steps: int, seed: int, index: int, first: int, last: int) -> Work[Stretch]:
    """What `realize` has on the sites first…last and the bonds between them. Each pause yields the bytes held."""
    first, last, dt, stream = max(1, first), min(model.n, last), model.step_time, streams(seed, index)
    width = last - first + 1
    columns = min(width - 1, PIECE)  # bonds; neighbouring pieces share a site
    rows = max(1, PIECE // (columns + 1))
    sample = model._roles(Piece(dt, model.n, stream, 0, 1, first, 2))
    owners = {id(term): name for name, term in sample.items() if np.ndim(term) and name != "z"}
    varying = {
        name: owners.get(id(term), name) if name != "z" else name for name, term in sample.items() if np.ndim(term)
    }
    held = 8 * steps * (width * len(set(varying.values())) + 5)
    check_memory("The dynamics alone", held)
    yield held  # so that a limit stops it before the memory is taken
    shapes = {name: (steps, width - (name != "z")) for name in TERMS}
    arrays = {name: np.empty(shapes[name]) for name in set(varying.values())}
    travel, fields, conserving = np.zeros(steps), np.zeros(steps), True
    for step in range(0, steps, rows):
        now = slice(step, min(steps, step + rows))
        for start in range(0, width - 1, columns):
            sites = min(columns + 1, width - start)
            piece = model._drive_on(Piece(dt, model.n, stream, step, now.stop - step, first + start, sites))
            for name, array in arrays.items():
                array[now, start : start + sites - (name != "z")] = getattr(piece, name)
            travel[now] = np.maximum(travel[now], piece.dynamics.travel)
            fields[now] = np.maximum(fields[now], np.abs(piece.z).max(axis=1))
            conserving &= piece.dynamics.conserving
            yield held
    for array in arrays.values():
        array.flags.writeable = False
    terms = tuple(
        arrays[varying[name]] if name in varying else np.broadcast_to(float(sample.get(name, 0)), shapes[name])
        for name in TERMS
    )
    radii = 1 + (yield from _reaches(travel[::-1].cumsum()[::-1], CHAIN_TOLERANCE, held))
    bands = yield from _reaches(travel, STEP_TOLERANCE, held)
    dynamics = _PartialHamiltonian(np.broadcast_to(dt, steps), terms, first - 1, model.n, radii)
    # What it would otherwise work out from all its terms at once, with no pause.
    vars(dynamics).update(
        conserving=conserving, travel=travel, nbytes=held, _angles=travel + 2 * fields * dt, _bands=bands
    )
    drive = Stretch(dt, dynamics, model._parity_axis)
    drive._origin = model, seed, index
    return drive


def within_reach(
    model: HamiltonianModel, steps: int, seed: int, index: int, support: tuple[int, int], least: int
) -> Work[Stretch]:
    """The stretch that an operator on `support` cannot leave, with `least` sites or more on each side.

    How far it can get depends only on the bonds on its way, so the stretch grows until it holds its own reach.
    """
    radius = model.n if model.n <= SHORT else least + MARGIN
    while True:
        first, last = support[0] - radius, support[1] + radius
        drive = yield from stretch(model, steps, seed, index, first, last)
        needed = int(drive.dynamics.radii()[0]) + MARGIN
        if needed <= radius or (first <= 1 and last >= model.n):
            return drive
        del drive
        radius = needed + needed // 4  # a longer stretch has stronger bonds among its draws
