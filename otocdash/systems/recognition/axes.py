"""Recovering each qubit's parity axis along its wire.

The axis is carried through every gate, and each block asks that it be at right angles to one or two directions. With
rounded angles nothing fits exactly, so we take the path with the least sum of squared jumps and misfits: a pass
backward gathers what the future asks for, and a pass forward follows it.
"""

from typing import NamedTuple

import numpy as np

from otocdash.systems.frames import rotations
from otocdash.systems.recognition.blocks import Blocks
from otocdash.systems.recognition.cartan import Cartan
from otocdash.work.checkpoints import checkpoint

HOMES = np.eye(3)[[2, 0, 1]]  # Z, X and Y, in the order in which they are preferred


class Wires(NamedTuple):
    """For each stretch. One that ends its wire has no constraint and no successor, which is −1."""

    through: np.ndarray  # (stretches, 3, 3): the rotation by its own gates
    onward: np.ndarray  # the same, and then through the block after it
    constraint: np.ndarray  # of that block, on the axis at the stretch's start
    successor: np.ndarray
    ranks: list[np.ndarray]  # the first stretch of each wire, the second, …


def wires_of(blocks: Blocks, products: np.ndarray, parts: Cartan) -> Wires:
    through, count = rotations(products), len(products)
    before, after = (
        np.array([getattr(block, side) for block in blocks.blocks]).ravel() for side in ("before", "after")
    )
    onward, constraint, successor = through.copy(), np.zeros((count, 3, 3)), np.full(count, -1)
    onward[before] = parts.turns.reshape(-1, 3, 3) @ through[before]
    constraint[before] = through[before].mT @ parts.constraints.reshape(-1, 3, 3) @ through[before]
    successor[before] = after
    ranks = [np.arange(blocks.n)]
    while len(following := successor[ranks[-1]][successor[ranks[-1]] >= 0]):
        ranks.append(following)
    return Wires(through, onward, constraint, successor, ranks)


def _first_axes(demand: np.ndarray, whole: np.ndarray, tolerance: float) -> np.ndarray:
    """Where the gates leave a choice, one of the user's own axes at both ends of the wire, or else at its end."""
    values, vectors = np.linalg.eigh(demand)
    starts, ends = np.broadcast_to(HOMES, whole.shape), HOMES @ whole
    across = np.cross(vectors[:, None, :, 2], ends[:, :1])  # at least Z can then be followed
    across /= np.maximum(np.linalg.norm(across, axis=-1, keepdims=True), 1e-300)
    candidates = np.concatenate([starts, ends, across, vectors[:, None, :, 0]], axis=1)
    fits = np.einsum("wci,wij,wcj->wc", candidates, demand, candidates) <= tolerance**2
    fits &= np.linalg.norm(candidates, axis=-1) > 0.5
    kept = np.abs(np.einsum("whi,whi->wh", starts, ends)) > 1 - tolerance**2
    lands = np.abs(whole @ HOMES.T).max(axis=1) > 1 - tolerance**2
    popular = (fits[:, :3] & kept).sum(axis=0) / (len(fits) + 1)
    merit = np.tile([1.0, 1, 1, 2, 2, 2, 0.5, 0], (len(fits), 1))
    merit[:, :3] += 2 * lands + 2 * kept + popular
    fits[:, -1] = True
    return candidates[np.arange(len(fits)), np.where(fits, merit, -1).argmax(axis=1)]


def parity_axes(wires: Wires, tolerance: float) -> np.ndarray:
    """The axis at the start of each stretch, of shape (stretches, 3)."""
    demand, give = wires.constraint.copy(), np.empty_like(wires.constraint)
    whole = wires.onward.copy()  # to the wire's end
    for rank in reversed(wires.ranks):
        checkpoint()
        inner = rank[wires.successor[rank] >= 0]
        later, turn = wires.successor[inner], wires.onward[inner]
        demand[inner] += turn.mT @ demand[later] @ give[later] @ turn
        whole[inner] = whole[later] @ turn
        give[rank] = np.linalg.inv(np.eye(3) + demand[rank])
    axes, first = np.empty((len(demand), 3)), wires.ranks[0]
    axes[first] = _first_axes(demand[first], whole[first], tolerance)
    for rank in wires.ranks[:-1]:
        checkpoint()
        inner = rank[wires.successor[rank] >= 0]
        moved = (give[wires.successor[inner]] @ wires.onward[inner] @ axes[inner, :, None])[..., 0]
        axes[wires.successor[inner]] = moved / np.linalg.norm(moved, axis=1, keepdims=True)
    return axes
