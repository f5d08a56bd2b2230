"""Theorem 2: the light cone bounds the error of truncation, on average over sign flips of the input."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otocdash.analysis.simulation.expectation import Span, checked_span, truncatable
from otocdash.engines.fermions.cone import trace
from otocdash.engines.realization import Realization
from otocdash.errors import InputError, number, shown
from otocdash.systems.drive import real_array
from otocdash.systems.model import System
from otocdash.systems.states import LENGTH_TOLERANCE, bloch_vectors, in_frame
from otocdash.work.slices import finish


class Leaks(NamedTuple):
    """Σ √(n·M_s·n) over the sites on either side of each cut, for the sites that the cone reached."""

    first: int
    before: np.ndarray  # (times, sites): over the sites left of each
    after: np.ndarray  # and right of it
    total: np.ndarray  # (times,)

    def bound(self, span: Span) -> np.ndarray:
        sites, (first, last) = self.before.shape[1], (end - self.first for end in span)
        if last < 0 or first >= sites:
            return self.total
        return self.before[:, max(first, 0)] + self.after[:, min(last, sites - 1)]

    def smallest_window(self, tolerance: float, steps: slice = slice(None)) -> Span:
        """Among equally small windows that keep the bound within `tolerance`, the one with the lowest bound."""
        before, after, last, found = self.before[steps].T, self.after[steps].T, 0, []
        for first in range(len(before)):
            last = max(last, first)
            while last < len(after) and (worst := (before[first] + after[last]).max()) > tolerance:
                last += 1
            if last == len(after):
                break
            found.append((last - first, worst, first))
        extent, _, first = min(found)
        return self.first + first, self.first + first + extent


def _form(components: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a·M_s·b, for one pair of axes at each site."""
    mixed = [a[:, i] * b[:, j] + a[:, j] * b[:, i] for i, j in ((0, 1), (0, 2), (1, 2))]
    weights = np.column_stack([a * b, *mixed])[:, : components.shape[-1]]
    return np.einsum("tsc,sc->ts", components, weights)


def _lowest_in_plane(components: np.ndarray, bloch: np.ndarray) -> np.ndarray:
    """The lowest eigenvalue of M_s in the plane at right angles to each Bloch vector."""
    angle = np.arctan2(bloch[:, 1], bloch[:, 0])
    level = np.column_stack([-np.sin(angle), np.cos(angle), np.zeros_like(angle)])
    upright = np.cross(bloch, level)
    a, d, c = _form(components, level, level), _form(components, upright, upright), _form(components, level, upright)
    highest = (a + d) / 2 + np.hypot((a - d) / 2, c)
    return np.divide(a * d - c * c, highest, out=np.zeros_like(a), where=highest > 0)


def leaks_of(realization: Realization, bloch: np.ndarray, axes: np.ndarray | None = None) -> Leaks:
    """`bloch` and `axes` are in the user's basis, for the whole chain."""
    first, components, frame = realization.first, realization.components, realization.axes
    own = in_frame((bloch if axes is None else axes)[first - 1 : first - 1 + components.shape[1]], frame)
    roots = np.sqrt(np.maximum(0, _lowest_in_plane(components, own) if axes is None else _form(components, own, own)))
    # Summed inwards from each end, so that the tails are not lost beside the centre.
    before, after = (np.pad(part.cumsum(axis=1), ((0, 0), (1, 0))) for part in (roots, roots[:, ::-1]))
    return Leaks(first, before[:, :-1], after[:, -2::-1], before[:, -1])


def _checked_axes(axes: str | ArrayLike, bloch: np.ndarray, span: Span) -> np.ndarray:
    n = len(bloch)
    if isinstance(axes, str) and set(axes.upper()) <= set("XYZ"):
        axes = np.eye(3)[["XYZ".index(letter) for letter in axes.upper()]]
    vectors = np.zeros(0) if isinstance(axes, str) else real_array("axes", axes)
    if vectors.shape not in ((3,), (1, 3), (n, 3)) or not np.linalg.norm(vectors, axis=-1).all():
        raise InputError(f"axes must be letters X, Y, Z or non-zero vectors, one in all or {n}; got {shown(axes)}.")
    vectors = np.broadcast_to(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True), (n, 3))
    overlaps = np.abs((vectors * bloch).sum(axis=1))
    overlaps[span[0] - 1 : span[1]] = 0
    if overlaps.max() > LENGTH_TOLERANCE:
        raise InputError(
            f"Outside the window, each axis must be at right angles to the state's Bloch vector; at site "
            f"{overlaps.argmax() + 1} their overlap is {overlaps.max():.3g}. Leave out `axes` to get the best ones."
        )
    return vectors


def truncation_bound(
    system: System,
    observable: str,
    state: str | ArrayLike,
    window: Sequence[int] | None,
    axes: str | ArrayLike | None = None,
    *,
    error: float | None = None,
) -> np.ndarray:
    """Σ_s √(n_s·M_s·n_s) over the sites outside `window`, at every time; shape (times,).

    It bounds |exact − truncated| on average over the 2ⁿ sign flips of the state's Bloch vectors.
    One state may exceed it, and a bound above 1 says nothing.

    Args:
        axes: the n_s, at right angles to the state: one letter or vector for all sites, or one for
            each. By default, the best axis at each site and time.
        error: if given, return instead Markov's bound on the share of those inputs that err by
            this much or more, min(1, bound / error).
    """
    system = truncatable(system)
    bloch, span = bloch_vectors(state, system.n), checked_span(window, system.n)
    directions = None if axes is None else _checked_axes(axes, bloch, span)
    threshold = None if error is None else number("error", error, 1e-300, np.inf)
    bound = leaks_of(finish(trace, system, observable), bloch, directions).bound(span).copy()
    return bound if threshold is None else np.minimum(1, bound / threshold)


def checked_tolerance(tolerance: object) -> float:
    return number("tolerance", tolerance, 1e-15, np.inf)


def choose_window(system: System, observable: str, state: str | ArrayLike, tolerance: float = 1e-3) -> Span:
    """The smallest window (first, last) whose `truncation_bound` stays within `tolerance` at every time."""
    system = truncatable(system)
    bloch, tolerance = bloch_vectors(state, system.n), checked_tolerance(tolerance)
    return leaks_of(finish(trace, system, observable), bloch).smallest_window(tolerance)
