"""How far a mode can travel: the Lieb–Robinson bound that decides what is never computed."""

import numpy as np

STEP_TOLERANCE = 1e-16  # bound on the first entry left out of one step's band; the true one is ten times less
CHAIN_TOLERANCE = 1e-18  # bound on the amplitude that reaches the place where the chain is cut
_RATES = np.geomspace(0.01, 40, 96)
_SINHS = np.sinh(_RATES)


def bond_strength(xx: np.ndarray, yy: np.ndarray, xy: np.ndarray, yx: np.ndarray) -> np.ndarray:
    """The norm of the 2×2 block of h that joins two sites. The front moves at twice this speed, or less."""
    return np.sqrt((xx + yy) ** 2 + (xy - yx) ** 2) + np.sqrt((xx - yy) ** 2 + (xy + yx) ** 2)


def reach(travel: np.ndarray, tolerance: float) -> np.ndarray:
    """The number of sites beyond which every amplitude is below `tolerance`.

    `travel` is x = 2∫ max bond_strength dt. Weighting site s by exp(λs) bounds the amplitude at
    distance d by exp(x·sinh λ − λd), for every λ and whatever the fields; we take the best of a grid.
    """
    distances = (np.multiply.outer(travel, _SINHS) - np.log(tolerance)) / _RATES
    return np.floor(distances.min(axis=-1)).astype(np.int64)
