"""Naming the gate that keeps a circuit from being one of matchgates."""

import numpy as np

from otocdash.numerics.gates import defects
from otocdash.systems.frames import FRAMES, frame_change, rotations
from otocdash.systems.recognition.axes import HOMES, Wires
from otocdash.systems.recognition.blocks import Block, Blocks
from otocdash.systems.recognition.program import Program, Source
from otocdash.systems.terms import Interacting

_NEVER = 2**62
_AMOUNT = "by {:.2g}, with a tolerance of {:g}"


def _blamed(program: Program, source: Source, reason: str, amount: float) -> Interacting:
    return Interacting(program.refusal(source, reason), f"the gate {program.describe(source)}", amount)


def _likeliest_home(program: Program) -> str:
    """The axis that most of the one-qubit gates turn about."""
    singles = np.array([gate.matrix for gate in program.gates[:5000] if len(gate.qubits) == 1]).reshape(-1, 2, 2)
    return "ZXY"[(np.abs(np.diagonal(rotations(singles), axis1=1, axis2=2)) > 1 - 1e-9).sum(axis=0)[[2, 0, 1]].argmax()]


def _spoiler(block: Block, home: str, tolerance: float) -> int:
    """The first gate after the last point at which the block was a matchgate about `home` as written."""
    change = frame_change(home)
    _, mixing, interaction = defects(change @ np.array(block.products()[:-1]) @ change.conj().T)
    return block.ops[np.flatnonzero(np.maximum(mixing, interaction) <= tolerance)[-1]].number


def interacting(program: Program, block: Block, amount: float, tolerance: float) -> Interacting:
    """A field between the couplings of one pair can make them interact too, and is then the one to blame."""
    home = _likeliest_home(program)
    number = _spoiler(block, home, tolerance)
    coupling = next(op for op in block.ops if op.number >= number and len(op.matrix) == 4)
    change = frame_change(home)
    if coupling.number != number and max(defects(change @ coupling.matrix @ change.conj().T)[1:]) <= tolerance:
        return _mixes(program, number, amount, tolerance)
    source = program.gates[coupling.number].source
    remedy = "Use a fermionic swap" if source.name.lower() == "swap" else "Remove its ZZ part"
    reason = "is interacting: with the gates beside it, it couples all three axes of its qubits"
    return _blamed(program, source, f"{reason} ({_AMOUNT.format(amount, tolerance)}). {remedy}", amount)


def _mixes(program: Program, number: int, amount: float, tolerance: float) -> Interacting:
    reason = "and the gates around it mix even and odd parity on any axes, as a longitudinal field does"
    return _blamed(
        program,
        program.gates[number].source,
        f"{reason} ({_AMOUNT.format(amount, tolerance)}). Remove that field",
        amount,
    )


def _first_offence(
    blocks: Blocks, following: dict[int, Block], wires: Wires, index: int, axis: np.ndarray, home: int, tolerance: float
) -> tuple[int, int, bool]:
    """Carry `axis` until a block rejects it: (that block's first gate, the culprit, whether it is an interaction)."""
    tilted_by = None
    while index in following:
        stretch, block = blocks.stretches[index], following[index]
        upright = np.abs(rotations(np.array(stretch.products())) @ axis @ HOMES[home]) > 1 - tolerance**2
        if upright.any():
            last = np.flatnonzero(upright)[-1]
            tilted_by = stretch.ops[last].number if last < len(stretch.ops) else None
        if axis @ wires.constraint[index] @ axis > tolerance**2:
            if tilted_by is not None and upright.any():
                return block.ops[0].number, tilted_by, False
            return (
                block.ops[0].number,
                tilted_by or _spoiler(block, "ZXY"[home], tolerance),
                upright[-1],
            )
        index, axis = wires.successor[index], wires.onward[index] @ axis
        if block.ops and upright[-1] and abs(axis @ HOMES[home]) < 1 - tolerance**2:
            tilted_by = _spoiler(block, "ZXY"[home], tolerance)
    return _NEVER, _NEVER, False


def misfit(
    program: Program, blocks: Blocks, wires: Wires, axes: np.ndarray, amount: float, tolerance: float
) -> Interacting:
    """No axis fits some wires. Each of the user's own is tried, from any point before the first block, and the one
    that lasts longest shows where the trouble starts."""
    inner = np.flatnonzero(wires.successor >= 0)
    jumps = np.linalg.norm(axes[wires.successor[inner]] - (wires.onward[inner] @ axes[inner, :, None])[..., 0], axis=1)
    faulty = dict.fromkeys(blocks.stretches[index].wire for index in inner[jumps >= jumps.max() / 10])
    following, found = {stretch: block for block in blocks.blocks for stretch in block.before}, []
    for wire in list(faulty)[:8]:
        starts = rotations(np.array(blocks.stretches[wire].products()[:12]))
        tries = [
            (*_first_offence(blocks, following, wires, wire, HOMES[home] @ start, home, tolerance), -home)
            for start in starts
            for home in range(len(FRAMES))
        ]
        found.append(max(tries))
    _, number, upright, home = min(found, key=lambda offence: offence[1])
    if number == _NEVER:  # rounding that adds up, with no one place at fault
        number = blocks.blocks[0].ops[0].number if blocks.blocks[0].ops else 0
    gate, change = program.gates[number], frame_change("ZXY"[-home])
    if upright and len(gate.qubits) == 2:
        _, mixing, interaction = defects(change @ gate.matrix @ change.conj().T)
        if mixing <= tolerance < interaction:
            reason = "is interacting: it couples the axis that the gates around it leave free"
            return _blamed(
                program,
                gate.source,
                f"{reason} ({_AMOUNT.format(interaction, tolerance)}). Remove it",
                float(interaction),
            )
    return _mixes(program, number, amount, tolerance)
