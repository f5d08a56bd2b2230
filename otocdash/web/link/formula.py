"""A typed model's part of the link: its terms, and a value and a range for each letter."""

from collections.abc import Collection
from typing import Any
from urllib.parse import urlencode

from otocdash.errors import InputError
from otocdash.systems.formula.lookalikes import renaming
from otocdash.systems.formula.model import LIMITS, Formula, checked_range, letters_in
from otocdash.systems.model import Model
from otocdash.systems.terms import MORE_TERMS, TERMS
from otocdash.web.link.fields import Link, plain

STARTER = {"z": "W*rand", "xx": "J", "yy": "J"}  # for a link that has no term at all
# A letter may have the name of one of the further terms, but none has a hyphen.
TERM_FIELDS = {term: term for term in TERMS} | {term: f"term-{term}" for term in MORE_TERMS}
# The link's other fields. A test holds this to what the views really read.
_FIELDS = (
    "model file rows gate_tolerance t_max seed observable site realizations probe average fit_start fit_end point view "
    "pin resolution x y x_min x_max y_min y_max paused pair play scale focus zoom qubits tour theme present size token "
    "long_t_max long_realizations guide colour state window tolerance time letter system scene pinned touring "
    "initial temperature show"
)
TAKEN = frozenset(_FIELDS.split())
SMALL = 10**5  # steps × sites that are worked out to check what was typed


def _checked_term(term: str, text: str, others: dict[str, str]) -> str:
    for name in letters_in(others | {term: text}):
        if name in TAKEN or name.endswith("_range"):
            raise InputError(f"{name} is a field of the link, and cannot be a parameter here. {renaming(name)}")
    return text.strip()


def _read_range(link: Link, name: str) -> tuple[float, float] | None:
    def parse(text: str) -> tuple[float, float] | None:
        ends = Link(urlencode({f"The range of {name}": text}))
        span = ends.numbers(f"The range of {name}", 2)
        for problem in ends.problems:
            raise InputError(ends.refusal(problem))
        return checked_range(name, span) if span else None

    return link.read(f"{name}_range", "", parse)


def read_formula(link: Link, n: int, dt: float) -> Formula:
    fields = TERM_FIELDS.values()
    defaults, texts = {} if link.given.keys() & set(fields) else STARTER, dict[str, Any]()
    for term, field in TERM_FIELDS.items():
        text = link.read(field, defaults.get(term, ""), lambda text: _checked_term(term, text, texts))  # noqa: B023
        texts |= {term: text} if text else {}
    values = {name: link.number(name, 1.0, *LIMITS) for name in letters_in(texts)}
    ranges = {name: span for name in values if (span := _read_range(link, name))}
    try:
        given = {name: value for name, value in values.items() if name in link.given and name not in link.problems}
        return Formula(n, dt, **texts, values=given, ranges=ranges)
    except InputError as error:
        if not link.problems.keys() & set(fields):
            link.problems["&".join([*(name for name in values if name in link.given), *fields])] = (
                f"{error} The page uses H = 0 instead."
            )
        return Formula(n, dt, z="+".join(["0", *(f"0*{name}" for name in values)]), values=values, ranges=ranges)


def undefined_somewhere(model: Model | None, t_max: float) -> str:
    """Why a formula cannot be worked out at some site and time, if that is quick to tell."""
    try:
        if isinstance(model, Formula) and model.n * model.steps(t_max) <= SMALL:
            model.realize(t_max)
    except InputError as error:
        return str(error)
    return ""


def own_fields(model: Model | None) -> list[str]:
    """Those that mean nothing to another model."""
    if not isinstance(model, Formula):
        return []
    return [*TERM_FIELDS.values(), *model.values, *(f"{name}_range" for name in model.values)]


def formula_query(model: Formula, cleared: Collection[str] = ()) -> str:
    """The changes that make a link show this formula."""
    fields: dict[str, object] = dict.fromkeys(cleared, "") | {"model": Formula.key}
    fields |= {field: model.texts.get(term, "") for term, field in TERM_FIELDS.items()}
    fields |= {"n": model.n, "dt": model.dt} | model._given
    ranges = {f"{name}_range": ",".join(map(plain, span)) for name, span in model.ranges.items()}
    return urlencode({name: plain(value) for name, value in fields.items()} | ranges)
