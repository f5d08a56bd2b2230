"""The words of a formula: its functions, constants, draws, and the names that are left for parameters."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np


class Node(NamedTuple):
    """A number, a name, or a sign or function with its arguments. rand(x) is the sign @ between rand and x."""

    head: float | str
    parts: tuple["Node", ...] = ()
    place: int = 0  # in the text

    def names(self) -> list[str]:
        """In the order in which they first appear."""
        own = [self.head] if isinstance(self.head, str) and not self.parts else []
        return list(dict.fromkeys([*own, *(name for part in self.parts for name in part.names())]))

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def shape(self) -> tuple[object, ...]:
        """Equal for formulas that differ only in their spelling."""
        return self.head, *(part.shape() for part in self.parts)


def _sech(x: Any) -> Any:
    small = np.exp(-np.abs(x))  # cosh would overflow far along the chain
    return 2 * small / (1 + small**2)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "sqrt")},
    **{name: getattr(np, name) for name in ("log", "log2", "log10", "sign", "floor", "ceil")},
    **{name: getattr(np, f"arc{name[-3:]}") for name in ("asin", "acos", "atan", "arcsin", "arccos", "arctan")},
    "ln": np.log,
    "abs": np.abs,
    "sgn": np.sign,
    "round": np.rint,
    "sech": _sech,
    "step": lambda x: np.heaviside(x, 1),
    "min": np.minimum,
    "max": np.maximum,
    "mod": np.mod,
    "pow": np.power,
}
TWO_ARGUMENTS = ("min", "max", "mod", "pow")
TESTS = ("<", "<=", ">", ">=", "==", "!=")
CONSTANTS = {"pi": math.pi, "e": math.e}
PLACES = ("s", "t", "n", "dt")
DRAWS = ("rand", "noise", "phase")
DRAW = re.compile(r"(rand|noise|phase)([1-9][0-9]?)?")
_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau phi chi psi omega"
_SMALL = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξρστφχψω", strict=True))
GREEK = _SMALL | {name.capitalize(): letter.upper() for name, letter in _SMALL.items()}


def stream_of(draw: str) -> int:
    """rand and noise have the streams of the paper's Model 1, so that it can be typed and give the same numbers."""
    found = DRAW.fullmatch(draw)
    assert found
    return len(DRAWS) * (int(found[2] or 1) - 1) + DRAWS.index(found[1])


def is_parameter(name: str) -> bool:
    return name not in CONSTANTS and name not in PLACES and not DRAW.fullmatch(name)


def parts_of(name: str) -> tuple[str, str]:
    """A symbol and its subscript, such as ω and 0 for omega0 or omega_0."""
    stem, _, subscript = name.partition("_")
    bare = stem.rstrip("0123456789")
    return GREEK.get(bare, bare), stem[len(bare) :] + subscript.replace("_", "")
