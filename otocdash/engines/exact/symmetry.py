"""Which axis a system conserves, in full or only by parity, and how long a chain that allows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.frames import FRAMES, frame_change
from otocdash.systems.model import System
from otocdash.systems.timeline.rows import turns_of

NOTHING, PARITY, NUMBER = range(3)
MOST_ENTRIES = 41 * 10**6  # in the blocks of one operator: 14 sites if ΣZ is conserved, 13 by parity, and else 12
LEAK = 1e-14  # a smaller amplitude out of a sector is rounding
_CHANGE = np.subtract.outer([0, 1, 1, 2], [0, 1, 1, 2])  # of the charge, by each entry of a gate


class Symmetry(NamedTuple):
    kind: int
    is_real: bool
    axis: str  # the user's, which takes the part of Z

    @property
    def axes(self) -> str:
        return FRAMES[self.axis]

    def sizes(self, n: int) -> list[int]:
        return [[2**n], [2 ** (n - 1)] * 2, [math.comb(n, k) for k in range(n + 1)]][self.kind]

    def entries(self, n: int) -> int:
        return sum(size**2 for size in self.sizes(n))

    @property
    def most_sites(self) -> int:
        return max(n for n in range(2, 20) if self.entries(n) <= MOST_ENTRIES)

    def too_long(self, n: int) -> str:
        most, chain = (
            self.most_sites,
            ("has no symmetry", "conserves only a parity", "conserves a total spin")[self.kind],
        )
        reason = f"A chain that {chain} is solved exactly on at most {most} sites; got {n:,}. Use n = {most} or fewer."
        return reason * (n > most)


def terms_in(drive: Drive, axis: str) -> dict[str, np.ndarray]:
    """Those that are not zero, by their letters in the frame where `axis` is Z."""
    letters = str.maketrans(FRAMES[axis].lower(), "xyz")
    return {name.translate(letters): term for name, term in drive.terms.items() if term.any()}


def gates_in(gates: np.ndarray, axis: str) -> np.ndarray:
    return gates if axis == "Z" else frame_change(axis) @ gates @ frame_change(axis).conj().T


def _about(system: System, axis: str) -> Symmetry:
    if isinstance(system, Circuit):
        leaks = np.abs(gates_in(system._gates, axis)).max(axis=0, initial=0) > LEAK
        broken = bool(turns_of(system)) or leaks[_CHANGE % 2 == 1].any()
        return Symmetry(NOTHING if broken else PARITY if leaks[_CHANGE != 0].any() else NUMBER, False, axis)
    terms = terms_in(system, axis)
    xx, yy, xy, yx = (terms.get(name, 0.0) for name in ("xx", "yy", "xy", "yx"))
    hops = bool(np.all(xx == yy) and np.all(xy == -yx))
    odd = any((len(name) - name.count("z")) % 2 for name in terms)
    return Symmetry(
        NOTHING if odd else NUMBER if hops else PARITY, not any(name.count("y") % 2 for name in terms), axis
    )


def symmetry_of(systems: Sequence[System], axes: str = "ZXY") -> Symmetry:
    """The most that all of them share, about one of these axes."""
    found = []
    for axis in axes:
        each = [_about(system, axis) for system in systems]
        found.append(Symmetry(min(own.kind for own in each), all(own.is_real for own in each), axis))
    return max(found, key=lambda symmetry: symmetry[:2])
