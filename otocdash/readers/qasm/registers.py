"""Parts of registers: of qubits, of bits, and the bits of a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from otocdash.errors import shown
from otocdash.readers.qasm.values import MEASURED, Mistake, Unknown, Word, cast, known, number, whole, wrapped
from otocdash.systems.sizes import MAX_QUBITS
from otocdash.wording import counted

Index = slice | list[Any]  # a slice holds the file's own bounds, which include both ends


@dataclass(slots=True)
class Bits:
    """A register, or a part or alias of some. Each cell of the file's `store` is 0, 1, or ? once it is measured."""

    store: bytearray
    cells: Sequence[int]

    def __len__(self) -> int:
        return len(self.cells)

    def read(self) -> Word | Unknown:
        if len(cells := self.cells) > MAX_QUBITS:
            return Unknown(f"a formula may read {MAX_QUBITS:,} bits at once. Take a slice")
        if isinstance(cells, range) and cells.step > 0:
            digits = self.store[cells.start : cells.stop : cells.step]
        else:
            digits = bytearray(map(self.store.__getitem__, cells))
        return MEASURED if b"?" in digits else Word("bit", len(cells), int(digits[::-1] or b"0", 2))

    def write(self, value: Any) -> None:
        digits = b"?" * len(self) if value is MEASURED else _digits(cast("bit", len(self), known(value)))
        for cell, digit in zip(self.cells, digits, strict=True):
            self.store[cell] = digit


def _digits(word: Word) -> bytes:
    return format(word.count % (1 << word.width), f"0{word.width}b").encode()[::-1]


def loaded(value: Any) -> Any:
    return value.read() if type(value) is Bits else value


def span(first: Any, step: Any, last: Any) -> range:
    if not (step := whole(step)):
        raise Mistake("a range's step cannot be 0")
    return range(whole(first), whole(last) + (1 if step > 0 else -1), step)


def _position(size: int, index: Any, unit: str) -> int:
    if not -size <= (index := whole(index)) < size:
        raise Mistake(f"index {shown(index)} is outside a register of {counted(size, unit)}")
    return index % size


def _chosen(items: Sequence[int], index: Index, unit: str) -> Sequence[int]:
    size = len(items)
    if isinstance(index, list):
        return tuple([items[_position(size, each, unit)] for each in index])
    step = 1 if index.step is None else whole(index.step)
    ends = (0, -1) if step > 0 else (-1, 0)
    first = ends[0] if index.start is None else index.start
    last = min(ends[1] if index.stop is None else whole(index.stop), size - 1)  # as Qiskit allows
    found = span(_position(size, first, unit), step, _position(size, last, unit))
    return items[found.start : found.stop if found.stop >= 0 else None : found.step]


def part(value: Any, index: Index) -> Any:
    if isinstance(value, range | tuple):
        return _chosen(value, index, "qubit")
    if isinstance(value, Unknown):
        return value
    bits = value if isinstance(value, Bits) else bits_of(value)
    if not (cells := _chosen(bits.cells, index, "bit")):
        raise Mistake("a slice of bits is empty. To run backwards, give it a step of -1")
    return Bits(bits.store, cells)


def bits_of(value: Any) -> Bits:
    """A copy of a number's bits, the least significant first."""
    if not isinstance(value, Word):
        if not isinstance(number(value), int):
            raise Mistake("a float has no bits to index")
        value = wrapped("int", 64, value)
    return Bits(bytearray(_digits(value)), range(value.width))


def joined(pieces: list[Any]) -> Any:
    if not all(isinstance(piece, Bits) for piece in pieces) and not all(isinstance(p, range | tuple) for p in pieces):
        raise Mistake("let may name qubits or bits, and ++ joins registers of one kind")
    if sum(map(len, pieces)) > MAX_QUBITS:
        raise Mistake(f"a name may stand for {MAX_QUBITS:,} qubits or bits at most")
    if len(pieces) == 1:
        return pieces[0]
    if not isinstance(pieces[0], Bits):
        return tuple(qubit for piece in pieces for qubit in piece)
    if any(piece.store is not pieces[0].store for piece in pieces):
        raise Mistake("++ cannot join the bits of numbers")
    return Bits(pieces[0].store, tuple(cell for piece in pieces for cell in piece.cells))
