"""A circuit as it was written, whichever toolkit wrote it: matrices on one or two qubits, and barriers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from otocdash.errors import InputError
from otocdash.systems.sizes import check_gates
from otocdash.work.checkpoints import checkpoint

GATE_BYTES = 1200  # that one takes until it is recognised


class Source(NamedTuple):
    """Where an instruction stands, for a message."""

    name: str
    qubits: Sequence[int]
    line: int = 0  # 0 where there is no file
    number: int = 0  # among the instructions of a circuit that has no lines
    within: str = ""  # the user's own gate whose definition holds it


class Gate(NamedTuple):
    qubits: tuple[int, ...]  # one or two; the first is the left Kronecker factor
    matrix: np.ndarray
    source: Source


class Barrier(NamedTuple):
    position: int  # how many gates come before it
    qubits: frozenset[int]
    source: Source


class Program:
    """Readers fill it in order. Qubits count from 0, and `names` spells them as the user does."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = list(names)
        self.gates: list[Gate] = []
        self.barriers: list[Barrier] = []
        self.notes: dict[str, None] = {}
        self._measured: dict[int, Source] = {}
        self._busy: set[int] = set()

    def describe(self, source: Source) -> str:
        """Such as "rzz on q[1], q[2] (line 7)"."""
        qubits = ", ".join(self.names[qubit][:40] for qubit in source.qubits[:6]) + ", …" * (len(source.qubits) > 6)
        place = f"line {source.line}" if source.line else f"gate {source.number}"
        place += f", in {source.within[:40]}" * bool(source.within)
        return f"{source.name[:40]}{f' on {qubits}' * bool(qubits)} ({place})"

    def refusal(self, source: Source, reason: str) -> InputError:
        return InputError(f"This is not a matchgate circuit: {self.describe(source)} {reason}.")

    def gate(self, qubits: tuple[int, ...], matrix: np.ndarray, source: Source) -> None:
        if self._measured:
            for qubit in self._measured.keys() & set(qubits):
                reason = f"is measured midway, before {self.describe(source)}. Only final measurements are allowed"
                raise self.refusal(self._measured[qubit], reason)
        self._busy.update(qubits)
        self.gates.append(Gate(qubits, matrix, source))
        check_gates(count := len(self.gates))
        checkpoint(GATE_BYTES * count)

    def barrier(self, qubits: Iterable[int], source: Source) -> None:
        self.barriers.append(Barrier(len(self.gates), frozenset(qubits), source))

    def measure(self, qubit: int, source: Source) -> None:
        self._measured.setdefault(qubit, source)

    def reset(self, qubit: int, source: Source) -> None:
        if qubit in self._measured:  # some toolkits hand their qubits back clean
            return
        if qubit in self._busy:
            raise self.refusal(source, "resets a qubit midway, which is not unitary. Remove it")
        self.notes["The resets at the start were left out: choose the input state here."] = None
