"""Small files of our own, for trying the readers without one at hand. Links name them, so they never change."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from otocdash.readers.tables import drive_as_csv
from otocdash.systems.drive import Drive


class Example(NamedTuple):
    title: str
    file_name: str
    text: Callable[[], str]
    observable: str = "X"  # one that shows it well


def _qasm(comment: str, n: int, lines: list[str]) -> str:
    return "\n".join([f"// {comment}", "OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{n}];", *lines, ""])


def _bonds(n: int) -> list[int]:
    return [*range(0, n - 1, 2), *range(1, n - 1, 2)]


def _kicked_ising(n: int = 40) -> str:
    step = [*(f"rzz(0.9) q[{s}], q[{s + 1}];" for s in _bonds(n)), "rx(0.9) q;"]
    return _qasm("A critical kicked Ising chain: matchgates once X takes the part of Z.", n, step * 25)


def _weak_link(n: int = 40) -> str:
    hop = "gate hop(t) a, b { rx(pi/2) a; rx(pi/2) b; cx a, b; rx(t) a; rz(t) b; cx a, b; rx(-pi/2) a; rx(-pi/2) b; }"
    step = [f"hop({0.1 if s == 26 else 0.6}) q[{s}], q[{s + 1}];" for s in _bonds(n)]
    return _qasm("Hopping spelt in cx, with a weak link between sites 27 and 28.", n, [hop, *step * 30])


def _freeze_and_thaw(n: int = 80, steps: int = 120) -> str:
    fields = np.array([round(6 * math.cos(math.pi * (math.sqrt(5) - 1) * site), 3) for site in range(n)])
    frozen, bonds = abs(np.arange(steps) - 60) < 36, np.ones((steps, n - 1)) / 2
    drive = Drive(0.25, z=np.outer(frozen, fields) + 0.0, xx=bonds, yy=bonds)
    return "# A quasiperiodic field is switched on, and later off again.\n" + drive_as_csv(drive)


EXAMPLE_FILES = {
    "kicked-ising": Example("Kicked Ising (QASM)", "kicked-ising.qasm", _kicked_ising, "Z"),
    "weak-link": Example("A weak link (QASM)", "weak-link.qasm", _weak_link),
    "freeze-thaw": Example("Freeze and thaw (CSV)", "freeze-thaw.csv", _freeze_and_thaw),
}
