"""A state as the blocks of a root W, with ρ = WW†."""

import math
from functools import reduce

import numpy as np

from otocdash.engines.exact.evolution import Modes
from otocdash.engines.exact.sectors import Blocks, Sectors
from otocdash.errors import InputError
from otocdash.systems.states import AUTO, Thermal

UNRESOLVED, DEGENERATE = 2e-14, 1e-13  # gaps, as shares of the largest energy
NO_WEIGHT = 1e-18
NO_PAIR = "This ground state is degenerate, and H conserves no parity that would pick one. A small field may split it."
NO_PARITY = "A parity picks a state only where H conserves it, and this H does not. Leave the parity out."


def product_root(sectors: Sectors, bloch: np.ndarray) -> Blocks:
    x, y, z = bloch.T
    kets = np.where(z > 0, [1 + z, x + 1j * y], [x - 1j * y, 1 - z]).T
    vector = reduce(np.kron, kets / np.linalg.norm(kets, axis=1, keepdims=True))
    return {(sector, 0): vector[states, None] for sector, states in enumerate(sectors.states) if vector[states].any()}


def _gaps(modes: Modes, sectors: range) -> tuple[dict[int, np.ndarray], float]:
    """Above the lowest level of these sectors, and the largest energy."""
    lowest, scale = min(modes[k][0][0] for k in sectors), max(float(np.abs(energies).max()) for energies, _ in modes)
    gaps = {sector: modes[sector][0] - lowest for sector in sectors}
    return {sector: np.where(gap > UNRESOLVED * scale, gap, 0) for sector, gap in gaps.items()}, scale


def thermal_root(modes: Modes, state: Thermal) -> tuple[Blocks, float]:
    """With the error that rounding may leave where levels nearly meet. A sector's parity is that of its charge."""
    gaps, scale = _gaps(modes, range(len(modes)))
    lowest = sum(np.count_nonzero(gap <= DEGENERATE * scale) for gap in gaps.values())
    if state.parity in (1, -1) or (state.parity == AUTO and lowest > 1):
        if len(modes) == 1:
            raise InputError(NO_PARITY if state.parity != AUTO else NO_PAIR)
        gaps, _ = _gaps(modes, range(int(state.parity == -1), len(modes), 2))
        if sum(np.count_nonzero(gap <= DEGENERATE * scale) for gap in gaps.values()) > 1 or (
            state.parity == AUTO and lowest > 2
        ):
            raise InputError(
                "A parity must single out one state, and this level is still degenerate. "
                "A small uneven field may split it; or choose a product state."
            )
    coldest = math.isinf(state.beta)
    weights = {
        k: 1.0 * (gap <= DEGENERATE * scale) if coldest else np.exp(-state.beta * gap) for k, gap in gaps.items()
    }
    total, kept = sum(each.sum() for each in weights.values()), {k: each > NO_WEIGHT for k, each in weights.items()}
    root = {(k, k): modes[k][1][:, keep] * np.sqrt(weights[k][keep] / total) for k, keep in kept.items() if keep.any()}
    sharpness = 1 / min(gap[gap > 0].min(initial=math.inf) for gap in gaps.values()) if coldest else state.beta
    return root, float(UNRESOLVED * scale * sharpness)
