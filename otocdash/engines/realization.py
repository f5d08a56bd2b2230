"""What an engine gives for one system: M_s, with its own times and errors."""

from typing import NamedTuple

import numpy as np


class Realization(NamedTuple):
    """M_s on the sites that the cone reached; it is zero on the others. Only the cache takes it by position."""

    times: np.ndarray  # those that were asked for, or the first of them
    first: int  # the site of the first column
    components: np.ndarray  # (times, sites, 4): xx, yy, zz, xy; or 6, with xz and yz
    axes: str  # the user's axes that x, y and z stand for
    in_state: np.ndarray = np.empty(0)  # (times, sites, 3): C in a state, for the user's X, Y and Z
    error: np.ndarray = np.empty(0)  # (times, sites): how far C may be off; empty where the method is exact
    survey: np.ndarray = np.empty(0)  # what the envelope needs to know of the chain, in the first realization only

    @property
    def last(self) -> int:
        return self.first + self.components.shape[1] - 1

    @property
    def nbytes(self) -> int:
        return self.components.nbytes + self.in_state.nbytes + self.error.nbytes + self.survey.nbytes

    def until(self, rows: int) -> "Realization":
        if rows == len(self.times):
            return self
        times, components, in_state, error = (
            part[:rows] for part in (self.times, self.components, self.in_state, self.error)
        )
        return self._replace(times=times, components=components, in_state=in_state, error=error)


def _entries(axes: str) -> list[tuple[int, int]]:
    """Where each component stands in M_s."""
    x, y, z = ("XYZ".index(axis) for axis in axes)
    return [(x, x), (y, y), (z, z), (x, y), (x, z), (y, z)]


def components_of(matrix: np.ndarray, axes: str) -> np.ndarray:
    components = np.stack([matrix[..., row, column] for row, column in _entries(axes)], axis=-1)
    return components if np.abs(components[..., 4:]).max() > 1e-14 else components[..., :4].copy()


def full_matrix(components: np.ndarray, axes: str) -> np.ndarray:
    """M_s as (…, 3, 3) in the user's basis."""
    matrix = np.zeros((*components.shape[:-1], 3, 3))
    for component, (row, column) in enumerate(_entries(axes)[: components.shape[-1]]):
        matrix[..., row, column] = matrix[..., column, row] = components[..., component]
    return matrix
