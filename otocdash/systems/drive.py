"""A time-dependent Hamiltonian of neighbours, given step by step."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otocdash.errors import InputError, choice, shown
from otocdash.numerics.dynamics import Hamiltonian
from otocdash.systems.frames import FRAMES
from otocdash.systems.terms import ALL_TERMS, TERMS, free_axis, interaction_of, not_free, on_bonds, term_names
from otocdash.wording import counted

MAX_ANGLE = 1e4  # of one term in one step; the series for a step has about this many terms


def real_array(name: str, value: ArrayLike) -> np.ndarray:
    """A private, read-only copy of `value` as finite floats."""
    try:
        given = np.asarray(value)
        if np.iscomplexobj(given):
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers; got {shown(value)}.") from None
    if not np.isfinite(array).all():
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])
        raise InputError(f"{name} must be finite; got {np.atleast_1d(array)[where]} at index {where}.")
    array.flags.writeable = False
    return array


class Drive:
    """H = Σ z Z_s + xx X_s X_s+1 + yy Y_s Y_s+1 + xy X_s Y_s+1 + yx Y_s X_s+1 + …, constant within each step.

    Args:
        dt: how long a step lasts; one number, or one for each step.
        z: fields, of shape (steps, n).
        xx, yy, xy, yx: couplings, of shape (steps, n − 1). Any term may be left out.
        x, y, zz, xz, zx, yz, zy: the other fields and couplings. If the terms that are not 0 are free fermions about
            some axis, that becomes `parity_axis`; otherwise `interaction` says what interacts.
        parity_axis: the axis of the field. With "X", the letters x, y and z above stand for Y, Z and X, so `z` and `yy`
            give the Ising chain of X and ZZ; with "Y" they stand for Z, X and Y. Observables, probes, states, results
            and `terms` stay in your own basis.
        notes: what a reader has to say about how it took a file.
    """

    z: np.ndarray
    xx: np.ndarray
    yy: np.ndarray
    xy: np.ndarray
    yx: np.ndarray
    x: np.ndarray
    y: np.ndarray
    zz: np.ndarray
    xz: np.ndarray
    zx: np.ndarray
    yz: np.ndarray
    zy: np.ndarray

    interaction = ""  # what keeps it from being free fermions
    _thermal_notes: tuple[str, ...] = ()  # what its model has to say of a thermal state
    _origin: tuple[Any, int, int] | None = None  # the model, seed and index that it was drawn with
    _skipped = 0  # sites before its arrays' first column, where only a stretch was drawn
    _prepared: "Drive | None" = None  # for such a stretch, the whole step that its thermal state belongs to

    def __init__(
        self,
        dt: ArrayLike,
        *,
        z: ArrayLike | None = None,
        xx: ArrayLike | None = None,
        yy: ArrayLike | None = None,
        xy: ArrayLike | None = None,
        yx: ArrayLike | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        zz: ArrayLike | None = None,
        xz: ArrayLike | None = None,
        zx: ArrayLike | None = None,
        yz: ArrayLike | None = None,
        zy: ArrayLike | None = None,
        parity_axis: str = "Z",
        notes: Iterable[str] = (),
    ) -> None:
        usual, self.notes = choice("parity_axis", parity_axis, FRAMES), tuple(notes)
        letters = term_names(usual, ALL_TERMS)
        values = zip(ALL_TERMS, (z, xx, yy, xy, yx, x, y, zz, xz, zx, yz, zy), strict=True)
        given = {name: real_array(name, value) for name, value in values if value is not None}
        self.steps, self.n = _size(given)
        durations = real_array("dt", dt)
        if durations.shape not in ((), (self.steps,)) or (durations <= 0).any():
            raise InputError(f"dt must be one positive number, or one for each step ({self.steps}); got {shown(dt)}.")
        uniform = (durations == durations.flat[0]).all()
        self.dt: float | np.ndarray = float(durations.flat[0]) if uniform else durations
        for name, term in given.items():
            angle = (np.maximum(term.max(axis=1, initial=0), -term.min(axis=1, initial=0)) * durations).max()
            if angle > MAX_ANGLE:
                rule = f"|{letters[name]}|·dt must be at most {MAX_ANGLE:g}"
                raise InputError(f"{rule}; got {angle:.3g}. Check the units, or shorten dt.")
        own = {letters[name]: term for name, term in given.items()}
        present = [] if given.keys() <= set(TERMS) else [name for name, term in own.items() if term.any()]
        self.interaction = interaction_of(present)
        self.parity_axis = free_axis(present, usual=usual) or "Z"
        self.axes = FRAMES[self.parity_axis]
        zeros = [np.broadcast_to(0.0, (self.steps, self.n - bonds)) for bonds in (0, 1)]
        for role, name in term_names(self.parity_axis, ALL_TERMS).items():
            setattr(self, role, own.get(name, zeros[on_bonds(role)]))

    @property
    def terms(self) -> dict[str, np.ndarray]:
        """The coefficients, by their Pauli letters in your own basis: five, or all twelve if it interacts."""
        roles = ALL_TERMS if self.interaction else TERMS
        return {name: getattr(self, role) for role, name in term_names(self.parity_axis, roles).items()}

    @property
    def times(self) -> np.ndarray:
        """0 and the end of each step."""
        if isinstance(self.dt, float):
            return self.dt * np.arange(self.steps + 1)
        return np.concatenate([[0.0], np.cumsum(self.dt)])

    @cached_property
    def dynamics(self) -> Hamiltonian:
        if self.interaction:
            raise InputError(not_free(self.interaction))
        return Hamiltonian(np.broadcast_to(self.dt, self.steps), tuple(getattr(self, name) for name in TERMS))

    def __repr__(self) -> str:
        frame = "" if self.parity_axis == "Z" else f", parity_axis={self.parity_axis!r}"
        return f"Drive(n={self.n}, steps={self.steps}{frame}{', interacting' * bool(self.interaction)})"


def _size(given: dict[str, np.ndarray]) -> tuple[int, int]:
    if not given:
        raise InputError("A Drive needs at least one term, such as z or xx; got none.")
    name, term = next(iter(given.items()))
    if term.ndim != 2 or term.size == 0:
        raise InputError(f"{name} must have one row for each step, and at least one entry; got shape {term.shape}.")
    steps, n = term.shape[0], term.shape[1] + on_bonds(name)
    for other, array in given.items():
        expected = (steps, n - on_bonds(other))
        if array.shape != expected:
            raise InputError(
                f"{other} must have shape {expected} to match {name} ({counted(steps, 'step')}, {n} sites); "
                f"got {array.shape}."
            )
    return steps, n
