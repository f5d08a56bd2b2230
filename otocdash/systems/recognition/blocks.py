"""Cutting a circuit into blocks, each a run of gates on one pair of sites, and the one-qubit gates between them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from otocdash.numerics.gates import PAULI
from otocdash.systems.recognition.program import Program
from otocdash.work.checkpoints import checkpoint

_NOTHING = np.eye(4, dtype=complex)
_REVERSED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


class Op(NamedTuple):
    number: int  # in the program's gates
    wire: int  # from 0; the left one of two
    matrix: np.ndarray


@dataclass(eq=False)
class Stretch:
    """The one-qubit gates of a wire before its first block, between two, or after its last."""

    wire: int
    ops: list[Op] = field(default_factory=list)
    step_ends: int | None = None  # if a step ends in it, after how many of the gates

    def products(self) -> list[np.ndarray]:
        """Of its first 0, 1, 2, … gates."""
        found = [PAULI["I"]]
        for op in self.ops:
            found.append(op.matrix.dot(found[-1]))
            checkpoint()
        return found


@dataclass(eq=False)
class Block:
    wire: int
    step: int
    before: tuple[int, int]  # the stretches on its two wires
    after: tuple[int, int]
    ops: list[Op] = field(default_factory=list)  # from its first two-qubit gate to its last; none in a filler

    def products(self) -> list[np.ndarray]:
        found = [_NOTHING]
        for _, wire, matrix in self.ops:
            if len(matrix) == 4:
                found.append(matrix.dot(found[-1]))
            elif wire == self.wire:
                found.append(matrix.dot(found[-1].reshape(2, 8)).reshape(4, 4))
            else:
                found.append((matrix @ found[-1].reshape(2, 2, 4)).reshape(4, 4))
            checkpoint()
        return found


class Blocks:
    """Stretch w opens wire w. No block spans the end of a step, and each step's gates have a block to go into."""

    def __init__(
        self, program: Program, chain: list[int], step_ends: list[int], opening: bool = False, closing: bool = False
    ) -> None:
        """`opening` and `closing` add a step of fillers, for the one-qubit gates that change the basis."""
        self.opening, self.closing = opening, closing
        self.n = len(chain)
        self.blocks: list[Block] = []
        self.stretches = [Stretch(wire) for wire in range(self.n)]
        self.open = list(range(self.n))  # each wire's last stretch
        self.at_step_end: list[list[int]] = []  # the same after each step
        self._latest: list[Block | None] = [None] * self.n  # within this step
        wires = {qubit: wire for wire, qubit in enumerate(chain)}
        if opening:
            self._fill_step()
        for start, end in zip([0, *step_ends], step_ends, strict=False):
            for number in range(start, end):
                checkpoint()
                qubits, matrix, _ = program.gates[number]
                first, last = wires[qubits[0]], wires[qubits[-1]]
                self._add(Op(number, min(first, last), matrix[_REVERSED] if first > last else matrix))
            self._end_step()
        if closing:
            for index in self.open:
                self.stretches[index].step_ends = None
            self._fill_step()
            for index in self.open:
                self.stretches[index].step_ends = 0

    def _fill_step(self) -> None:
        for wire in range(0, self.n - 1, 2):
            self._start_block(wire)
        if self.n % 2:
            self.stretches[self._start_block(self.n - 2).before[0]].step_ends = 0
        self.at_step_end.append(list(self.open))
        self._latest = [None] * self.n

    def _start_block(self, wire: int) -> Block:
        count = len(self.stretches)
        block = Block(wire, len(self.at_step_end), (self.open[wire], self.open[wire + 1]), (count, count + 1))
        self.stretches += [Stretch(wire), Stretch(wire + 1)]
        self.open[wire : wire + 2], self._latest[wire : wire + 2] = block.after, [block, block]
        self.blocks.append(block)
        return block

    def _add(self, op: Op) -> None:
        if len(op.matrix) == 2:
            return self.stretches[self.open[op.wire]].ops.append(op)
        block = self._latest[op.wire]
        if block is None or block is not self._latest[op.wire + 1]:
            block = self._start_block(op.wire)
        left, right = (self.stretches[index].ops for index in block.after)
        block.ops += [*(sorted(left + right) if left and right else left or right), op]
        left.clear()
        right.clear()

    def _end_step(self) -> None:
        for wire in range(self.n):
            stretch = self.stretches[self.open[wire]]
            if self._latest[wire] is None and len(stretch.ops) > (stretch.step_ends or 0):
                self._start_block(min(wire, self.n - 2))
        for index in self.open:
            self.stretches[index].step_ends = len(self.stretches[index].ops)
        self.at_step_end.append(list(self.open))
        self._latest = [None] * self.n
