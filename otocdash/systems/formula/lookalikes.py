"""Names that become parameters, though they look like an operator, a random draw or the site."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from otocdash.systems.formula.words import DRAW, FUNCTIONS, TESTS, Node, is_parameter


class Lookalike(NamedTuple):
    kind: str
    advice: str


OPERATOR = Lookalike(
    "an operator",
    "Type only coefficients: z multiplies Z, xx multiplies XX, and so on. ZZ and a lone X have terms of their "
    "own, zz and x",
)
UNIFORM = Lookalike("a random draw", "Write rand for a draw in ±1 on each site, or noise for a new one at each step")
NORMAL = Lookalike(
    "a random draw",
    "Write rand for a draw in ±1 on each site, or sqrt(-2*log((1-rand)/2))*cos(pi*rand2) for a Gaussian",
)
SITE = Lookalike("a site index", "The site is called s")
TIME = Lookalike("the time", "The time is called t")
PROFILE = Lookalike("a value for each site", "Write how it depends on the site s, or rand for a draw on each")

_WHERE = r"(?:_\w+|[ijklmns]?[0-9]*)"
_BY_SPELLING = {
    rf"[XYZ](?:_?(?:[ijklmns]p?)?[0-9]*_?[XYZ])*{_WHERE}|[xyz]{{2,}}(?:_[ijns]\w*)?|z_?[ijs]": OPERATOR,
    rf"(?:(?i:s|sig|sigma|pauli|spin|σ)_?(?i:[xyz]|plus|minus)_?[ijs]?)+{_WHERE}|S_?[pm]|(?:tau|τ)_?[xyz]": OPERATOR,
    r"(?:n_?[ijk]|[nN]_[ijs]|n_?(?:up|down|dn|n))(?:p?[0-9]|_\w+|n_?[ijs]\w*)?": OPERATOR,
    r"(?:[cS]|sigma|σ)_[ijs]p?[0-9]?|(?:[abcf]|psi)_?dag\w*": OPERATOR,
    r"(?i:rand_?n(?:orm(?:al)?)?|r?norm(?:al)?|gauss(?:ian)?|normrnd|[ng]rand|random_?(?:normal|gauss))"
    + _WHERE: NORMAL,
    r"(?i:[du]?(?:rand|rnd)(?:om|int|u|f|sign)?(?:_?uniform|real)?|rng|ran|r?unif(?:orm)?|bernoulli)"
    r"(?:_?[ijst]|_?[0-9]*)|(?i:(?:white_?)?noise)(?:_?[ijst]|_?[0-9]*)": UNIFORM,
    r"(?i:i?site|sites|idx|index|ind|pos|position|ii|jj|ix|x_[ijns])": SITE,
    r"(?i:time)": TIME,
}
_INDICES = ("j", "x", "l", "r", "m", "k")  # of two in one place, as in cos(k*j), the first is the likelier site
_ALONG = ("sin", "cos", "tan", "floor", "ceil", "round")  # exp and sqrt hold a mass or a length as often as a site


def by_spelling(name: str) -> Lookalike | None:
    """What a name looks like, wherever it stands."""
    found = (kind for pattern, kind in _BY_SPELLING.items() if re.fullmatch(pattern, name))
    return next(found, None) if is_parameter(name) else None


def renaming(name: str) -> str:
    """The advice for a name that cannot be a parameter."""
    if kind := SITE if name == "x" else by_spelling(name):
        return f"{kind.advice}. For a parameter, choose another name."
    return f"Rename it, say to {name}0."


def _split(node: Node, signs: tuple[str, ...]) -> list[Node]:
    if not node.parts or node.head not in signs:
        return [node]
    return [piece for part in node.parts[: 1 if node.head == "/" else None] for piece in _split(part, signs)]


def _summands(node: Node) -> list[Node]:
    return _split(node, ("+", "-", "negative"))


def _factors(node: Node) -> list[str]:
    """The bare names that a product is proportional to."""
    return [str(part.head) for part in _split(node, ("*", "/", "negative")) if part.names() and not part.parts]


def _steady(node: Node) -> list[str]:
    """The names in the summands that hold neither the time nor a draw."""
    names = [part.names() for part in _summands(node)]
    return [name for own in names if not any(each == "t" or DRAW.fullmatch(each) for each in own) for name in own]


def _places(tree: Node) -> Iterator[Node]:
    """The parts where a site would be expected."""
    for node in tree.walk():
        if not node.parts:
            continue
        first = node.parts[0]
        if node.head in ("^", "pow") and first.head == "negative":
            yield node.parts[1]
        elif node.head in ("%", "mod") or (node.head in ("^", "pow") and first.head == "-"):
            yield first
        elif node.head in TESTS or node.head == "@" or (node.head == "-" and "n" in node.names()):
            yield node.parts[1] if node.head == "@" else node
        elif (node.head in _ALONG and first.parts) or (node.head in FUNCTIONS and {"j", "x"} & set(first.names())):
            yield first


def _indices(trees: Mapping[str, Node]) -> Iterator[str]:
    knows_s = any("s" in tree.names() for tree in trees.values())
    for place in (place for tree in trees.values() for place in _places(tree)):
        names = place.names()
        compared = place.head in TESTS and any(name == "t" or DRAW.fullmatch(name) for name in names)
        if "s" not in names and not compared:
            yield from [name for name in _INDICES if name in _steady(place)][:1]
    if knows_s:
        return
    powers = (node.parts for tree in trees.values() for node in tree.walk() if node.head == "^")
    yield from (str(up.head) for base, up in powers if base.head == "negative" and up.head in tuple("abpquy"))
    # A j in front of a coupling is that coupling, but in F*j it is the site of a tilt.
    leading = [_factors(_summands(tree)[0]) for term, tree in trees.items() if len(term) == 2]
    couplings = {names[0] for names in leading if len(names) == 1}
    for tree in trees.values():
        yield from (name for name in _INDICES[:3] if tree.parts and name in _steady(tree) and name not in couplings)


def lookalikes(trees: Mapping[str, Node]) -> dict[str, Lookalike]:
    names = list(dict.fromkeys(name for tree in trees.values() for name in tree.names()))
    indices = set(_indices(trees))

    def kind(name: str) -> Lookalike | None:
        stem, _, subscript = name.rpartition("_")
        is_profile = stem and subscript in ("s", "i", "j") and f"{stem}_f" not in names  # h_i beside h_f is initial
        return by_spelling(name) or (SITE if name in indices else PROFILE if is_profile else None)

    return {name: found for name in names if (found := kind(name))}


def question(name: str, kind: Lookalike) -> str:
    return (
        f"{name} looks like {kind.kind}, but was taken for a parameter equal to 1. {kind.advice}. "
        f"If {name} is a parameter, give it a value."
    )


def length_notes(trees: Mapping[str, Node]) -> tuple[str, ...]:
    """Many call the site n, as in (-1)^n. Here it is the length, and no parameter."""
    if any("s" in tree.names() for tree in trees.values()):
        return ()
    places = [place for tree in trees.values() for place in _places(tree) if place.head != "-"]
    places = [place for place in (*places, trees.get("z", Node(0.0))) if "t" not in place.names()]
    sides = [side for place in places for side in (place.parts[:1] if place.head in TESTS else _summands(place))]
    note = "n was taken for the length of the chain, which is the same on every site. The site is called s."
    return (note,) * any("n" in _factors(side) for side in sides)
