"""B(t) = Σ b_P P as a real matrix product state with the four letters I, X, Y and Z on each site."""

import math
from collections.abc import Mapping

import numpy as np

from otocdash.engines.mpo.truncation import leading

_IDENTITY, _ONE = np.eye(4)[0].reshape(1, 4, 1), np.ones(1)


class Chain:
    """Only the sites that B has reached are held, counted from 0. Each tensor is right-orthogonal."""

    def __init__(self, letters: Mapping[int, np.ndarray], bond: int) -> None:
        """`letters` gives a product: for each site the coefficients of X, Y and Z."""
        self.bond = bond
        self.tensors = {site: np.append(0.0, vector).reshape(1, 4, 1) for site, vector in letters.items()}
        self.schmidt: dict[int, np.ndarray] = {}  # across the cut on a site's left
        self.weight = 0.0  # of all that was dropped
        self.amplitude = 0.0  # the roots of those weights, summed: a sure bound on the error, and a loose one

    @property
    def nbytes(self) -> int:
        return sum(tensor.nbytes for tensor in self.tensors.values())

    def apply(self, site: int, gate: np.ndarray, negligible: float) -> None:
        """A gate from `on_strings`, on this site and the next. A weight up to `negligible` is dropped unforced."""
        if site not in self.tensors and site + 1 not in self.tensors:
            return
        left, right = self.tensors.get(site, _IDENTITY), self.tensors.get(site + 1, _IDENTITY)
        rows, columns = len(left), right.shape[2]
        pair = gate @ (left.reshape(4 * rows, -1) @ right.reshape(-1, 4 * columns)).reshape(rows, 16, columns)
        weighted = pair * self.schmidt.get(site, _ONE)[:, None, None]
        weights, basis, dropped = leading(weighted.reshape(4 * rows, 4 * columns), self.bond, negligible)
        kept = weights.sum()
        # Hastings's update, which never divides by a small Schmidt value.
        self.tensors[site] = (pair.reshape(4 * rows, -1) @ (basis / math.sqrt(kept))).reshape(rows, 4, -1)
        self.tensors[site + 1] = np.ascontiguousarray(basis.T).reshape(-1, 4, columns)
        self.schmidt[site + 1] = np.sqrt(weights / kept)
        self._drop(dropped / (kept + dropped))
        for each in (site, site + 1):
            if (tensor := self.tensors[each]).size == 4 and (rest := np.square(tensor[0, 1:]).sum()) <= negligible:
                del self.tensors[each]
                self._drop(rest)

    def _drop(self, weight: float) -> None:
        self.weight += weight
        self.amplitude += math.sqrt(weight)

    def matrices(self, first: int, last: int) -> np.ndarray:
        """M_s = (tr w)·I − w, where w = Σ b_(a, rest) b_(a′, rest) for the letters a and a′ of X, Y and Z on a site."""
        found = np.zeros((last - first + 1, 3, 3))
        for site, tensor in self.tensors.items():
            letters = (tensor * self.schmidt.get(site, _ONE)[:, None, None]).transpose(1, 0, 2).reshape(4, -1)
            whole = letters @ letters.T
            w = whole[1:, 1:] / whole.trace()
            found[site - first] = -w
            found[site - first, range(3), range(3)] = w.diagonal()[[1, 2, 0]] + w.diagonal()[[2, 0, 1]]
        return found

    def entropies(self, first: int, last: int) -> np.ndarray:
        """Across the cut after each site but the last."""
        found = np.zeros(last - first)
        for site in self.schmidt.keys() & range(first + 1, last + 1):
            weights = np.square(self.schmidt[site][self.schmidt[site] > 1e-100])
            found[site - first - 1] = max(0.0, -weights @ np.log(weights))
        return found
