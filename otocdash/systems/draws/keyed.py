"""Random draws that are looked up by a number, in any order, and not taken one after another."""

from collections.abc import Callable

import numpy as np

MAX_SITE = 2**21  # past the longest chain. A whole number within ± this has the draw of that site
MAX_GAP = 256  # draws that are cheaper to make than to skip


def rows_of(generator: np.random.Generator, rows: np.ndarray, lanes: int) -> np.ndarray:
    """`generator.uniform(-1, 1, (many, lanes))[rows]` for rising rows, without drawing those that lie far between."""
    found, reached = [np.empty((0, lanes))], 0
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > MAX_GAP) + 1) if len(rows) else ():
        first, end = int(run[0]), int(run[-1]) + 1
        generator.bit_generator.advance((first - reached) * lanes)  # type: ignore[attr-defined]
        found.append(generator.uniform(-1, 1, (end - first, lanes))[run - first])
        reached = end
    return np.concatenate(found)


def _mixed(bits: np.ndarray) -> np.ndarray:
    """The output function of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def keyed(keys: np.ndarray, salts: np.ndarray, lowest: int, of_sites: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Uniform in ±1, one for each value among `keys` and each realization, of which `salts` has a random number each.

    `of_sites` gives the rows for rising whole numbers from `lowest` on. All other keys are hashed.
    """
    keys = np.array(keys, dtype=float, ndmin=3)
    small = np.abs(keys) <= MAX_SITE
    keys[small] = keys[small].round(9) + 0.0  # 0.1*3 is 0.3, and −0 is 0
    values, index = np.unique(keys, return_inverse=True)
    bits = _mixed(_mixed(values.view(np.uint64))[:, None] + _mixed(salts.ravel().view(np.uint64)))
    table = (bits >> np.uint64(11)) * 2.0**-52 - 1
    sites = (values == np.floor(values)) & (values >= lowest) & (values <= MAX_SITE)
    table[sites] = of_sites(values[sites].astype(np.int64))
    return table[index.reshape(keys.shape), np.arange(salts.size)]
