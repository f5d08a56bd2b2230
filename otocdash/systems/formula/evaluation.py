"""Working out a formula's tree, with NumPy, on many sites and times at once."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from otocdash.systems.formula.words import FUNCTIONS, Node


def _test(compare: Callable[..., Any]) -> Callable[..., Any]:
    return lambda left, right: 1.0 * compare(left, right)


_TESTS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OPERATIONS: dict[Any, Callable[..., Any]] = {
    **FUNCTIONS,
    **{sign: _test(compare) for sign, compare in _TESTS.items()},
    **dict(zip("+-*/%^", (np.add, np.subtract, np.multiply, np.divide, np.mod, np.power), strict=True)),
    "negative": np.negative,
    "and": lambda *tests: reduce(np.multiply, tests),
}


class Undefined(ArithmeticError):
    """`values` holds what the operation at `place` gave, some of which is not finite."""

    def __init__(self, place: int, cause: str, values: np.ndarray) -> None:
        self.place, self.cause, self.values = place, cause, values


def applied(node: Node, arguments: list[Any]) -> Any:
    try:
        with np.errstate(all="raise", under="ignore"):
            return _OPERATIONS[node.head](*arguments)
    except FloatingPointError as error:
        with np.errstate(all="ignore"):
            values = np.asarray(_OPERATIONS[node.head](*arguments))
        if "overflow" in str(error):
            raise Undefined(node.place, "the value overflows", values) from None
        divides = node.head in ("/", "%", "mod") or (node.head == "^" and "divide" in str(error))
        raise Undefined(node.place, "this divides by zero" if divides else "this has no real value", values) from None


def folded(node: Node, values: Mapping[str, float]) -> Node:
    """With every part that holds only numbers worked out. What is multiplied by 0 goes, and its draws with it."""
    if not node.parts:
        value = values.get(node.head, node.head) if isinstance(node.head, str) else node.head
        if value == np.inf:
            raise Undefined(node.place, "the number is too large", np.array(value))
        return node._replace(head=value)
    parts = tuple(folded(part, values) for part in node.parts)
    if all(isinstance(part.head, float) for part in parts):
        return Node(float(applied(node, [part.head for part in parts])), (), node.place)
    if node.head == "*" and 0 in (parts[0].head, parts[1].head):
        return Node(0.0, (), node.place)
    if node.head in ("+", "-") and parts[1].head == 0:
        return parts[0]
    return node._replace(parts=parts)


def evaluate(node: Node, lookup: Callable[..., Any]) -> Any:
    """`lookup(name)` gives a name's values, and `lookup(name, keys)` those of a draw with an argument."""
    if node.head == "@":
        return lookup(node.parts[0].head, evaluate(node.parts[1], lookup))
    if node.parts:
        return applied(node, [evaluate(part, lookup) for part in node.parts])
    return lookup(node.head) if isinstance(node.head, str) else node.head
