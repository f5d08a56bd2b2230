"""Finding the matchgates in a list of one- and two-qubit unitaries.

A block is a run of gates on one pair of wires. A compiler may merge the one-qubit gates that end one
block with those that start the next, so a block need only be a matchgate up to a turn of each wire.
That turn is read from where the block sends Z⊗Z, and is carried into the wire's next block.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from otocdash.fermions.gates import PAULI, defects, nearest_matchgates
from otocdash.systems.frames import frame_change, single_frame_change

ROUNDING_TOLERANCE = 5e-5  # in a block's entries; it admits angles printed to six significant digits
_EXACT = 1e-12
_PARITY = np.array([1, -1, -1, 1])
_PAIRS = np.array([np.kron(PAULI[a], PAULI[b]).conj().ravel() for a in "XYZ" for b in "XYZ"])
_MIXES = "mixes even and odd parity, as no matchgate does (by {:.2g}, with a tolerance of {:g}). Remove or undo it"
_INTERACTS = "is interacting: det V and det W differ by {:.2g}, with a tolerance of {:g}. Remove its ZZ part"


class Op(NamedTuple):
    number: int  # of the instruction that it comes from
    wire: int  # from 0; the left one of two
    matrix: np.ndarray


class Fault(NamedTuple):
    culprit: int  # the instruction to blame
    noticed: int  # the instruction at which it became certain
    reason: str


class Recognised(NamedTuple):
    layers: list[list[tuple[int, np.ndarray]]]
    corrections: np.ndarray  # how far each block was from a matchgate


@dataclass
class _Block:
    wire: int
    ops: list[Op] = field(default_factory=list)  # from its first two-qubit gate to its last
    after: tuple[list[Op], list[Op]] = field(default_factory=lambda: ([], []))  # until each wire's next block


def _kron(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, None, :, None] * right[None, :, None, :]).reshape(4, 4)


def _group(n: int, ops: list[Op]) -> tuple[list[_Block], list[list[Op]], list[_Block | None]]:
    """The blocks in order, the gates before each wire's first block, and each wire's last block."""
    blocks: list[_Block] = []
    leading: list[list[Op]] = [[] for _ in range(n)]
    latest: list[_Block | None] = [None] * n
    for op in ops:
        block = latest[op.wire]
        if len(op.matrix) == 2:
            (block.after[op.wire - block.wire] if block else leading[op.wire]).append(op)
            continue
        if block is None or block is not latest[op.wire + 1]:
            block = latest[op.wire] = latest[op.wire + 1] = _Block(op.wire)
            blocks.append(block)
        block.ops += [*block.after[0], *block.after[1], op]
        block.after = [], []
    # A wire that no block touches gets an empty one, shared with a neighbour, to hold its own gates.
    for wire in range(n):
        if latest[wire] is None and leading[wire]:
            block = latest[wire] = _Block(min(wire, n - 2))
            block.after[wire - block.wire].extend(leading[wire])
            leading[wire] = []
            blocks.append(block)
    return blocks, leading, latest


def _applied(op: Op, wire: int, unitary: np.ndarray) -> np.ndarray:
    if len(op.matrix) == 4:
        return op.matrix @ unitary
    if op.wire == wire:
        return (op.matrix @ unitary.reshape(2, 8)).reshape(4, 4)
    return (op.matrix @ unitary.reshape(2, 2, 4)).reshape(4, 4)


def _turns(unitary: np.ndarray) -> list[np.ndarray]:
    """A and B such that (A⊗B)†·unitary keeps parity, if there are any."""
    weights = (_PAIRS @ ((unitary * _PARITY) @ unitary.conj().T).ravel()).real.reshape(3, 3)
    right = weights[np.abs(weights).max(axis=1).argmax()]
    turns = []
    for x, y, z in (weights @ right, right):
        half, phase = np.arctan2(np.hypot(x, y), z) / 2, np.exp(1j * np.arctan2(y, x))
        turns.append(np.array([[np.cos(half), -np.sin(half) / phase], [np.sin(half) * phase, np.cos(half)]]))
    return turns


def _split(turn: np.ndarray, ops: list[Op], last: bool) -> tuple[np.ndarray, np.ndarray, list[Op], float]:
    """Share the gates after a block: (its part, the next block's, the stray gates, the tilt at their end).

    The block takes the most gates after which the wire's Z axis is upright. If there is no such point, it
    takes just the undoing of `turn`.
    """
    products = [PAULI["I"]]
    for op in ops:
        products.append(op.matrix @ products[-1])
    tilts = np.abs(np.array(products) @ turn[:, 0]).min(axis=1)
    if last and tilts[-1] <= ROUNDING_TOLERANCE:
        return products[-1], PAULI["I"], [], 0.0
    if tilts.min() > ROUNDING_TOLERANCE:
        return turn.conj().T, products[-1] @ turn, [] if last else ops, float(tilts[-1])
    cut = int(np.flatnonzero(tilts <= min(ROUNDING_TOLERANCE, max(_EXACT, 2 * tilts.min())))[-1])
    return products[cut], products[-1] @ products[cut].conj().T, ops[cut:], float(tilts[-1])


def _blame(block: _Block, before: list[Op], mixing: float, interaction: float) -> Fault:
    """The first gate after the last point at which the block was a matchgate as written."""
    ops, unitary, start = sorted(before, key=lambda op: op.number) + block.ops, np.eye(4, dtype=complex), 0
    for position, op in enumerate(ops[:-1], 1):
        unitary = _applied(op, block.wire, unitary)
        if max(defects(unitary)[1:]) <= ROUNDING_TOLERANCE:
            start = position
    if mixing > ROUNDING_TOLERANCE:
        return Fault(ops[start].number, ops[-1].number, _MIXES.format(mixing, ROUNDING_TOLERANCE))
    culprit = next(op for op in ops[start:] if len(op.matrix) == 4)
    return Fault(culprit.number, ops[-1].number, _INTERACTS.format(interaction, ROUNDING_TOLERANCE))


def _packed(n: int, wires: list[int], gates: np.ndarray) -> list[list[tuple[int, np.ndarray]]]:
    """Each gate in the earliest layer that it can have."""
    layers: list[list[tuple[int, np.ndarray]]] = []
    depths = [0] * n
    for wire, gate in zip(wires, gates, strict=True):
        depth = max(depths[wire], depths[wire + 1])
        if depth == len(layers):
            layers.append([])
        layers[depth].append((wire + 1, gate))
        depths[wire] = depths[wire + 1] = depth + 1
    return layers


def recognise(n: int, ops: list[Op], parity_axis: str) -> Recognised | Fault:
    """The layers of matchgates, about `parity_axis`, that have the same product as `ops`."""
    changes = {2: single_frame_change(parity_axis), 4: frame_change(parity_axis)}
    if parity_axis != "Z":
        ops = [op._replace(matrix=(change := changes[len(op.matrix)]) @ op.matrix @ change.conj().T) for op in ops]
    blocks, waiting, latest = _group(n, ops)
    carried = [PAULI["I"]] * n
    for wire, leading in enumerate(waiting):
        for op in leading:
            carried[wire] = op.matrix @ carried[wire]
    gates, corrections, faults = [], [], []
    for block in blocks:
        pair = block.wire, block.wire + 1
        before, unitary = waiting[pair[0]] + waiting[pair[1]], _kron(carried[pair[0]], carried[pair[1]])
        unitary = unitary if block.ops else np.eye(4, dtype=complex)
        for op in block.ops:
            unitary = _applied(op, block.wire, unitary)
        endings, loose = [], []
        for wire, turn, after in zip(pair, _turns(unitary), block.after, strict=True):
            ending, carried[wire], waiting[wire], tilt = _split(turn, after, latest[wire] is block)
            endings.append(ending)
            if latest[wire] is block and tilt:
                loose.append((waiting[wire], tilt))
        gates.append(_kron(*endings) @ unitary)
        _, mixing, interaction = defects(gates[-1])
        corrections.append(max(mixing, interaction))
        if corrections[-1] > ROUNDING_TOLERANCE:
            faults.append(_blame(block, before, float(mixing), float(interaction)))
            break
        for left, tilt in loose:
            culprit = left[0].number if left else _blame(block, before, tilt, 0).culprit
            faults.append(Fault(culprit, 2**62, _MIXES.format(tilt, ROUNDING_TOLERANCE)))
    if faults:
        return min(faults)
    found = changes[4].conj().T @ nearest_matchgates(np.array(gates).reshape(-1, 4, 4)) @ changes[4]
    return Recognised(_packed(n, [block.wire for block in blocks], found), np.array(corrections))
