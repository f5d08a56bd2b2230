"""A model whose terms are typed as text."""

import copy
import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np

from otocdash.errors import InputError, number, shown
from otocdash.systems.draws.patches import Draw, Patch
from otocdash.systems.drive import Drive
from otocdash.systems.formula.averaging import HELD, mean_over_steps, with_draws_held
from otocdash.systems.formula.effects import idle_notes, jump_notes
from otocdash.systems.formula.evaluation import Undefined, evaluate, folded
from otocdash.systems.formula.latex import latex, name_latex, number_latex
from otocdash.systems.formula.lookalikes import length_notes, lookalikes, question, renaming
from otocdash.systems.formula.parsing import parse, pointing
from otocdash.systems.formula.stepping import SteppedTerms, step_effect
from otocdash.systems.formula.words import CONSTANTS, DRAW, Node, is_parameter, parts_of, stream_of
from otocdash.systems.frames import FRAMES
from otocdash.systems.model import HamiltonianModel, Model
from otocdash.systems.parameters import Parameter, step_parameter
from otocdash.systems.terms import (
    ALL_TERMS,
    MORE_TERMS,
    SHORT_SPAN,
    TERMS,
    free_axis,
    interacting_terms,
    on_bonds,
    term_names,
)

LIMITS, SPAN = (-1e6, 1e6), (0.0, 3.0)
MAX_LETTERS = 12
UNSET = "_unset"  # among the settings: the names in doubt. No letter can be called this
STEP_NOTE = "is too long for this drive"
_RECORDED = ("system", "seed", "t_max", "realizations", "probe", "average", "window", "observable", "state")


class _Values(dict[str, float]):
    """They remember which were never given, so that `dataclasses.replace` does not pass those off as given."""

    unset: frozenset[str] = frozenset()


def letters_in(texts: Mapping[str, str]) -> list[str]:
    """The names that become parameters, in the order in which they first appear."""
    names = (name for term, text in texts.items() for name in parse(term, text).names())
    letters = list(dict.fromkeys(filter(is_parameter, names)))
    for name in letters:
        if name in (*_RECORDED, *TERMS, "values", "ranges") or hasattr(Formula, name):
            raise InputError(f"{name} has a meaning of its own, and cannot be a parameter. {renaming(name)}")
        if texts.get(name):
            raise InputError(f"{name} is a term of this formula, and cannot be a parameter too. {renaming(name)}")
        if twin := next((other for other in letters if other < name and parts_of(other) == parts_of(name)), None):
            raise InputError(f"Are {twin} and {name} the same parameter? Spell it in one way, or rename one.")
    if len(letters) > MAX_LETTERS:
        raise InputError(f"A formula may have {MAX_LETTERS} parameters; got {len(letters)}. Write some as numbers.")
    return letters


def checked_range(name: str, given: Any) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(f"The range of {name} must be two numbers, from and to; got {shown(given)}.")
    low, high = (number(f"Each end of the range of {name}", end, *LIMITS) for end in given)
    if high - low < 1e-9 * max(1e-3, abs(low)):
        raise InputError(f"The range of {name} must rise; got {low:g} to {high:g}. Swap or widen its ends.")
    return low, high


def _by_letter(what: str, given: Any, letters: list[str]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a dict by letter, such as {{'J': 2}}; got {shown(given)}.")
    for name in given.keys() - set(letters):
        raise InputError(
            f"{what} names {shown(name)}, but the formula's parameters are {', '.join(letters) or 'none'}."
        )
    return dict(given)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Formula(HamiltonianModel):
    """H = Σ z Z_s + xx X_s X_s+1 + yy Y_s Y_s+1 + xy X_s Y_s+1 + yx Y_s X_s+1 + …, each term an expression.

    `s` is the site, and bond s joins s and s + 1; `t` is the time at the middle of the step, and `n` the length.
    `rand` is uniform in ±1 and drawn once for each site, `noise` anew at each step too, and `phase` in 0 to 2π once for
    each realization. A name is the same draw in every term; `rand2`, `noise2` and so on are independent.
    `rand(x)` is one draw for each value of x, and `rand(s)` is `rand`.

    Args:
        x, y, zz, xz, zx, yz, zy: the other fields and couplings, with which the fermions may interact. If a term's
            text uses one of these names as a letter, a number given here is that letter's value.
        values: any other letter is a parameter, which is 1 unless it is given here. One that looks like an
            operator, a draw or the site, and is not given, gets a note in every result.
        ranges: (from, to) for a letter's slider and for its axis in a diagram.
    """

    title = "Your own formula"

    dt: float = step_parameter()
    z: str = ""
    xx: str = ""
    yy: str = ""
    xy: str = ""
    yx: str = ""
    values: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    _more: dict[str, str] = field(default_factory=dict)  # these terms are no fields, as letters may have their names

    def __init__(
        self,
        /,  # a letter may be called self
        n: int = 100,
        dt: float = 0.25,
        *,
        z: str | float = "",
        xx: str | float = "",
        yy: str | float = "",
        xy: str | float = "",
        yx: str | float = "",
        x: str | float | None = None,
        y: str | float | None = None,
        zz: str | float | None = None,
        xz: str | float | None = None,
        zx: str | float | None = None,
        yz: str | float | None = None,
        zy: str | float | None = None,
        values: Mapping[str, float] | None = None,
        ranges: Mapping[str, Sequence[float]] | None = None,
        _more: Mapping[str, str] | None = None,
        **letters: float,  # so that dataclasses.replace(model, W=2) works, as it does for any model
    ) -> None:
        texts = {term: _text(term, given) for term, given in zip(TERMS, (z, xx, yy, xy, yx), strict=True)}
        more: dict[str, Any] = dict(_more or {}) | {
            term: given for term, given in zip(MORE_TERMS, (x, y, zz, xz, zx, yz, zy), strict=True) if given is not None
        }
        used = letters_in(texts | {term: given for term, given in more.items() if isinstance(given, str)})
        letters |= {name: value for name, value in more.items() if name in used and not isinstance(value, str)}
        more = {term: text for term in MORE_TERMS if term not in letters and (text := _text(term, more.get(term)))}
        texts |= more
        if not any(texts.values()):
            raise InputError("A formula needs at least one term, such as z or xx; got none. Try xx='J'.")
        names = letters_in(texts)
        given = _by_letter("values", values or {}, names) | _by_letter("An argument", letters, names)
        own = _Values({name: number(name, given.get(name, 1.0), *LIMITS) for name in names})
        carried = values.unset - letters.keys() if isinstance(values, _Values) else ()
        own.unset = frozenset(name for name in names if name not in given or (name in carried and own[name] == 1))
        spans = {name: checked_range(name, span) for name, span in _by_letter("ranges", ranges or {}, names).items()}
        vars(self).update(dict.fromkeys(MORE_TERMS, "") | texts | own, _more=more, n=n, dt=dt, values=own, ranges=spans)
        self.__post_init__()
        self._trees  # noqa: B018  (a constant that has no value is refused now)

    @property
    def texts(self) -> dict[str, str]:
        """The terms that are there."""
        return {term: getattr(self, term) for term in TERMS if getattr(self, term)} | self._more

    def parameters(self) -> dict[str, Parameter]:  # type: ignore[override]
        fixed = {name: self.__dataclass_fields__[name].metadata["parameter"] for name in ("n", "dt")}
        if not free_axis([term for term, text in self.texts.items() if text != "0"]):  # whatever the letters' values
            fixed["n"] = dataclasses.replace(fixed["n"], span=SHORT_SPAN)
        return fixed | {
            name: Parameter(
                "".join(parts_of(name)), "", f"The letter {name} of your formula.", LIMITS, self.ranges.get(name, SPAN)
            )
            for name in self.values
        }

    @property
    def diagram_axes(self) -> tuple[str, ...]:
        return (*self.values, "n")[:2] if self.values else ()

    @cached_property
    def _trees(self) -> dict[str, Node]:
        """Without the terms that are 0."""
        known, trees = CONSTANTS | self.values | {"n": float(self.n), "dt": self.dt}, {}
        for term, text in self.texts.items():
            try:
                trees[term] = folded(parse(term, text), known)
            except Undefined as fault:
                raise pointing(term, text, fault.place, f"{fault.cause}. Change the formula or its values") from None
        return {term: tree for term, tree in trees.items() if tree.head != 0} or {"z": Node(0.0)}

    @cached_property
    def _typed_trees(self) -> dict[str, Node]:
        return {term: parse(term, text) for term, text in self.texts.items()}

    @cached_property
    def _questions(self) -> dict[str, str]:
        """A note for each name that looks like something else, and was given no value."""
        unset = getattr(self.values, "unset", ())
        found = lookalikes(self._typed_trees) if unset else {}
        return {name: question(name, kind) for name, kind in found.items() if name in unset}

    @property
    def _given(self) -> dict[str, float]:
        """The values that make this formula again, with the same notes."""
        return {name: value for name, value in self.values.items() if name not in self._questions}

    def _uses(self, *starts: str) -> bool:
        return any(name.startswith(starts) for tree in self._trees.values() for name in tree.names())

    @property
    def is_random(self) -> bool:
        return self._uses("rand", "noise", "phase")

    @property
    def is_noiseless(self) -> bool:
        return not self._uses("noise", "t")

    @property
    def _named_and_present(self) -> tuple[Collection[str], Collection[str]]:
        return self.texts, [term for term, tree in self._trees.items() if tree.head != 0]

    def _without_interaction(self) -> "Formula | None":
        if not (off := interacting_terms(self._named_and_present[1])):
            return None
        texts: dict[str, Any] = {term: text for term, text in self.texts.items() if term not in off}
        letters = letters_in(texts)
        values, ranges = ({k: v for k, v in each.items() if k in letters} for each in (self._given, self.ranges))
        return Formula(self.n, self.dt, **texts, values=values, ranges=ranges)  # type: ignore[arg-type]

    def _terms(self, patch: Patch) -> dict[str, Any]:
        leaf, found = cache(partial(_leaf, patch)), {}
        for term, tree in self._trees.items():
            if (key := (on_bonds(term), tree.shape())) not in found:
                found[key] = self._worked_out(term, patch, leaf)
        return {term: found[on_bonds(term), tree.shape()] for term, tree in self._trees.items()}

    def _worked_out(self, term: str, patch: Patch, leaf: Any) -> Any:
        def lookup(name: str, keys: Any = None) -> Any:
            if keys is not None:
                return patch.keyed(stream_of(name), keys)
            return patch.on_bonds(leaf(name)) if on_bonds(term) else leaf(name)

        try:
            tree = self._trees[term] if patch.held_times is None else with_draws_held(self._trees[term])
            return mean_over_steps(tree, lookup, patch.mean_over) if patch.mean_over else evaluate(tree, lookup)
        except Undefined as fault:
            step, site, _ = np.argwhere(~np.isfinite(np.atleast_3d(fault.values)))[0]
            where = f"at s = {patch.sites.flat[site]} and t = {patch.times.flat[min(step, patch.times.size - 1)]:g}"
            raise pointing(
                term, getattr(self, term), fault.place, f"{fault.cause} {where}. Change the formula"
            ) from None

    def build(self, steps: int, stream: Draw) -> Drive:
        drive = super().build(steps, stream)
        drive.notes, drive._thermal_notes = self._notes(steps), self._thermal_notes
        return drive

    def _notes(self, steps: int, endless: bool = False) -> tuple[str, ...]:
        return _assumed(self, steps, endless) + (() if endless else step_notes(self, steps))

    @cached_property
    def _thermal_notes(self) -> tuple[str, ...]:
        return jump_notes(self._terms, self.n, self.dt) if self._uses("t") else ()

    _endless = HamiltonianModel._endless

    def formula(self) -> list[str]:
        grouped: dict[str, list[str]] = {}
        for term, text in self.texts.items():
            grouped.setdefault(latex(parse(term, text), 2), []).append(
                ("{}_s{}_{{s+1}}" if on_bonds(term) else "{}_s").format(*term.upper())
            )
        lines = [
            rf"{size}\,({'+'.join(terms)})" if terms[1:] else rf"{size}\,{terms[0]}" for size, terms in grouped.items()
        ]
        values = [f"{name_latex(name)}={number_latex(value)}" for name, value in self.values.items()]
        rows = [r",\ \ ".join(values[start : start + 3]) for start in range(0, len(values), 3)]
        return [rf"H=\sum_s {lines[0]}", *(rf"\quad+\,{line}" for line in lines[1:]), *rows]

    def _settings(self) -> dict[str, Any]:
        unset = {UNSET: list(self._questions)} if self._questions else {}
        return {"n": self.n, "dt": self.dt} | self.texts | self.values | unset

    def _typed(self) -> Model:
        return self

    def __repr__(self) -> str:
        terms = "".join(f", {term}={text!r}" for term, text in self.texts.items())
        return f"Formula(n={self.n}, dt={self.dt!r}{terms}" + f", values={self._given!r}" * bool(self._given) + ")"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(repr(self))


Formula.key = "formula"  # set late, since with no terms there is no such model to list among the others


def _text(term: str, given: object) -> str:
    if isinstance(given, str):
        return given.strip()
    return "" if given is None else repr(number(f"{term}, unless it is text,", given, *LIMITS))


def _leaf(patch: Patch, name: str) -> Any:
    if name == HELD:
        return patch.held_times
    if not DRAW.fullmatch(name):
        return patch.times if name == "t" else patch.sites.astype(float)
    if name.startswith("phase"):
        return 2 * math.pi * patch.fraction(stream_of(name))
    return (patch.static if name.startswith("rand") else patch.noise)(stream_of(name), 1.0)


@lru_cache(maxsize=256)
def _assumed(model: Formula, steps: int, endless: bool) -> tuple[str, ...]:
    typed = model._typed_trees
    idle = idle_notes(typed, model._trees, model.n, steps, model.dt, endless)
    return (*model._questions.values(), *length_notes(typed), *idle)


def from_settings(settings: Mapping[str, Any]) -> Formula:
    """The formula that a result's `parameters` record."""
    texts = {term: settings[term] for term in ALL_TERMS if isinstance(settings.get(term), str)}
    values = {name: settings[name] for name in letters_in(texts) if name in settings.keys() - settings.get(UNSET, ())}
    return Formula(settings["n"], settings["dt"], **texts, values=values)


def _value_of_part(model: Formula, names: Mapping[str, str], role: str, node: Node, patch: Patch) -> Any:
    part, term = copy.copy(model), names[role]
    vars(part)["_trees"] = {term: node}
    return part._terms(patch)[term]


def _effect_about(model: Formula, parity_axis: str, steps: int) -> float:
    """On the part of the formula that is free about this axis."""
    names = term_names(parity_axis)
    trees = {role: with_draws_held(model._trees[term]) for role, term in names.items() if term in model._trees}
    if not any("t" in tree.names() for tree in trees.values()):
        return 0.0
    return step_effect(SteppedTerms(model.n, model.dt, trees, partial(_value_of_part, model, names)), steps)


@lru_cache(maxsize=4096)  # more than a diagram has tiles
def effect_of_step(model: Formula, steps: int) -> float:
    """How much it matters that each term is held at its value in the middle of a step; too much if above 1.

    An interacting formula has no one fermion to try, so each of its three free parts is tried, which hold every term.
    """
    if not model._uses("t"):
        return 0.0
    try:
        return max(_effect_about(model, axis, steps) for axis in model._parity_axis or FRAMES)
    except InputError:  # between the middles, where the run itself never looks
        return 0.0


def step_notes(model: Formula, steps: int) -> tuple[str, ...]:
    if effect_of_step(model, steps) <= 1:
        return ()
    note = (
        f"The step dt = {model.dt:g} {STEP_NOTE}: each term is held at its value in the middle of a step, and "
        "following it within the step gives other dynamics. Shorten dt; the envelope's fit offers one that will do."
    )
    return (note,)
