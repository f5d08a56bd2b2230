"""Whether a disordered chain leaves one energy unlocalized. It is then critical, however frozen a packet looks."""

import math

import numpy as np

from otocdash.numerics.packet.packet import Chain
from otocdash.systems.terms import TERMS

ROUNDING = 1e-7  # a share of the bonds' size that counts as zero
SEGMENTS, SEGMENT = 8, 1024  # of a circuit in each realization, and their gates
LINEAR = 3.3  # four times the length gives four times the decay if localized, and twice if critical


def has_free_mode(blocks: list[dict[str, np.ndarray]]) -> bool:
    """Whether a Lyapunov exponent is zero, within its error, at an energy where a symmetry may protect it.

    Those are 0 and, where H only hops, the field of each sublattice.
    """
    z, xx, yy, xy, yx = (np.hstack([block[name] for block in blocks]) for name in TERMS)
    size = np.abs([xx, yy, xy]).mean()
    if np.array_equal(xx, yy) and np.array_equal(xy, -yx):
        xx = yy = np.hypot(xx, xy)
        z = z - np.array([np.median(z[::2]), np.median(z[1::2])])[:, None, None]
    elif xy.any() or yx.any():
        return False
    z, xx, yy = (np.where(np.abs(term) > ROUNDING * size, term / (size or 1), 0) for term in (z, xx, yy))
    z, xx, yy = np.array(z, ndmin=3), np.where(xx, xx, 1e-30), np.where(yy, yy, 1e-30)
    ratios = np.ones(z.shape)  # of a zero mode's amplitudes: xx v₋ − z v + yy v₊ = 0
    for site in range(1, len(xx)):
        ratio = (z[:, site] - xx[site - 1] / ratios[:, site - 1]) / yy[site]
        ratios[:, site] = np.copysign(np.abs(ratio).clip(1e-200, 1e200), ratio)
    larger = np.log(np.abs(ratios))
    for logs in (*larger, *(np.log(np.abs(np.roll(xx, 1, axis=0) / yy)) - larger)):
        gains = logs[: len(logs) // 64 * 64].reshape(-1, 64, logs.shape[1]).sum(axis=1)[1:]
        gains = np.unique(gains, axis=1)  # realizations that are the same add no evidence
        if abs(gains.mean()) < 4 * gains.std() / math.sqrt(gains.size):
            return True
    return False


def gates_have_free_mode(chain: Chain) -> bool:
    """The same for two layers that repeat, at the quasi-energies 0 and π: does the slowest mode decay exponentially?"""
    layers = chain.stretch(0, 2, chain.start, SEGMENTS * SEGMENT + 1)
    blocks = np.moveaxis(layers.blocks[np.argsort(layers.sites)], -1, 1).reshape(SEGMENT, -1, 4, 4, order="F")
    if (np.abs(np.linalg.det(blocks[..., :2, 2:])) < 1e-30).any():  # a gate that cuts the chain
        return False
    gates = np.hstack([blocks, blocks * (-1.0) ** np.arange(SEGMENT)[:, None, None, None]])
    # A gate gives what leaves it from what enters. Solved for its right site, it carries a mode along the chain.
    inverse = np.linalg.inv(gates[..., :2, 2:])
    back = np.concatenate([-inverse @ gates[..., :2, :2], inverse], axis=-1)
    on = gates[..., 2:, 2:] @ back + np.concatenate([gates[..., 2:, :2], 0 * inverse], axis=-1)
    plane, logs = np.eye(4)[:, :2], []
    for transfer in np.concatenate([on, back], axis=-2):
        plane, stretched = np.linalg.qr(transfer @ plane)
        logs.append(np.log(np.abs(stretched[:, 1, 1])).reshape(2, -1).mean(axis=1))
    decay = np.cumsum(logs, axis=0)
    return bool((decay[-1] < LINEAR * decay[SEGMENT // 4]).any())
