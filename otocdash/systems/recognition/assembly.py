"""From blocks and parity axes to layers of matchgates, and the one-qubit turns that are left over at each row."""

from typing import NamedTuple

import numpy as np

from otocdash.numerics.gates import defects, nearest_matchgates
from otocdash.systems.frames import axes_matrix, frame_change, frames_along, rotations, unitaries
from otocdash.systems.recognition import blame
from otocdash.systems.recognition.axes import HOMES, parity_axes, wires_of
from otocdash.systems.recognition.blocks import Blocks
from otocdash.systems.recognition.cartan import cartan
from otocdash.systems.recognition.program import Program

_EXACT = 1e-12


class Assembled(NamedTuple):
    counts: list[int]  # of gates in each layer
    sites: np.ndarray
    gates: np.ndarray
    home: str  # the axis about which they are matchgates
    rows: np.ndarray  # how many layers lie before each row
    turns: dict[int, np.ndarray]  # for the rows that need any, each site's rotation from the gates' basis to the user's
    corrections: np.ndarray  # how far each block was from a matchgate
    invented: bool  # whether a layer ends inside the user's gates


def kron(pairs: np.ndarray) -> np.ndarray:
    return (pairs[:, 0, :, None, :, None] * pairs[:, 1, None, :, None, :]).reshape(-1, 4, 4)


def _home(tilts: np.ndarray, ends: np.ndarray, starts: np.ndarray, tolerance: float) -> int:
    """The axis that the circuit keeps between all its blocks, if there is one; or else that of its ends."""
    everywhere = (np.minimum.reduceat(tilts, starts) <= tolerance).all(axis=0)
    return int((2 * everywhere + (tilts[ends] <= tolerance).mean(axis=0)).argmax())


def _last_upright(tilts: np.ndarray, tolerance: float) -> int | None:
    """A block takes the most gates after which the axis is upright."""
    least = min(tilts)
    level = min(tolerance, max(_EXACT, 2 * least))
    return None if least > tolerance else max(index for index, tilt in enumerate(tilts) if tilt <= level)


def packed(blocks: Blocks) -> tuple[np.ndarray, list[int]]:
    """Each block's layer, the earliest that its step allows, and how many layers there are by the end of each step."""
    layers, ends, depths = [], [0], [0] * blocks.n
    for block in blocks.blocks:
        while len(ends) <= block.step:
            ends.append(max(ends[-1] + 1, *depths))
        layers.append(max(ends[-1], *depths[block.wire : block.wire + 2]))
        depths[block.wire] = depths[block.wire + 1] = layers[-1] + 1
    while len(ends) <= len(blocks.at_step_end):
        ends.append(max(ends[-1] + 1, *depths))
    return np.array(layers), ends


def by_layer(program: Program, chain: list[int], tolerance: float) -> Assembled:
    """Each layer is a row. One-qubit gates that change the basis, at either end, get a row of their own."""
    ends = [len(program.gates)]
    parts = assemble(program, Blocks(program, chain, ends), tolerance, layered=True)
    if not parts.turns:
        return parts
    opening, closing = 0 in parts.turns, len(parts.rows) - 1 in parts.turns
    return assemble(program, Blocks(program, chain, ends, opening, closing), tolerance, layered=True, axis=parts.home)


def assemble(program: Program, blocks: Blocks, tolerance: float, *, layered: bool = False, axis: str = "") -> Assembled:
    """Each step is a row, or each layer if `layered`. `axis` is the home, if that is known."""
    inner = np.array([block.products()[-1] for block in blocks.blocks])
    parts = cartan(inner)
    for index in np.flatnonzero(parts.interaction > tolerance)[:1]:
        raise blame.interacting(program, blocks.blocks[index], parts.interaction[index], tolerance)
    lists = [stretch.products() for stretch in blocks.stretches]
    sizes = np.array([len(products) for products in lists])
    products, starts = np.array([product for products in lists for product in products]), sizes.cumsum() - sizes
    wholes = products[starts + sizes - 1]
    wires = wires_of(blocks, wholes, parts)
    # The axis at every point between two gates, and how far it is from each of the user's own.
    axes = (rotations(products) @ np.repeat(parity_axes(wires, tolerance), sizes, axis=0)[..., None])[..., 0]
    tilts = np.linalg.norm(np.cross(axes[:, None], HOMES), axis=-1)
    last = np.array(blocks.open)
    home = (
        "ZXY".index(axis)
        if axis
        else _home(tilts, np.concatenate([starts[: blocks.n], (starts + sizes - 1)[last]]), starts, tolerance)
    )

    cuts, invented, own = np.zeros(len(sizes), dtype=int), False, tilts[:, home].tolist()
    shown = np.arange(len(sizes)) < blocks.n  # where a row meets the user's own axes
    for index, stretch in enumerate(blocks.stretches):
        if stretch.step_ends is not None:
            cuts[index], shown[index] = stretch.step_ends, True
        elif layered and index >= blocks.n:
            cut = _last_upright(own[starts[index] : starts[index] + sizes[index]], tolerance)
            cuts[index], shown[index], invented = cut or 0, cut is not None, invented or cut is None
    turned = frames_along(axes[starts + cuts], np.where(shown, tolerance, _EXACT))
    taken, frames = products[starts + cuts], unitaries(turned)
    before, after = (np.array([getattr(block, side) for block in blocks.blocks]) for side in ("before", "after"))
    gates = kron((frames.conj().mT @ taken)[after]) @ inner @ kron((wholes @ taken.conj().mT @ frames)[before])
    _, mixing, interaction = defects(gates)
    corrections = np.maximum(mixing, interaction)
    # A stray turn is shared among the blocks around it, so it is held to its angle, which is twice its amplitude.
    if not (worst := max(corrections.max(), 2 * mixing.max())) <= tolerance:
        raise blame.misfit(program, blocks, wires, axes[starts], worst, tolerance)

    letter, (layers, ends) = "ZXY"[home], packed(blocks)
    sites, change = np.array([block.wire + 1 for block in blocks.blocks]), frame_change(letter)
    order, counts = np.lexsort((sites, layers)), np.bincount(layers, minlength=ends[-1]).tolist()
    main = int(blocks.opening)
    rows = np.union1d(ends, np.arange(ends[main], ends[main + 1]) if layered else ends)
    marked = {len(rows) - 1: blocks.open} if layered else dict(enumerate(blocks.at_step_end, 1))
    turns = {row: turned[which] @ axes_matrix(letter).T for row, which in ({0: list(range(blocks.n))} | marked).items()}
    turns = {row: turn for row, turn in turns.items() if np.abs(turn - np.eye(3)).max() > _EXACT}
    found = (change.conj().T @ nearest_matchgates(gates) @ change)[order]
    return Assembled(counts, sites[order], found, letter, rows, turns, corrections, invented)
