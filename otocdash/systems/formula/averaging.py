"""A formula's mean over each step, which misses no pulse and aliases no wave as a single sample would."""

from collections.abc import Callable
from typing import Any

import numpy as np

from otocdash.systems.formula.evaluation import evaluate
from otocdash.systems.formula.words import Node

FEW, MANY = 4, 256  # samples in a step; many are cheap for a part that depends on t alone
HELD = "held t"
_STEPPED = ("floor", "ceil", "round", "sign", "sgn", "step", "<", "<=", ">", ">=")


def with_draws_held(node: Node, in_draw: bool = False) -> Node:
    """rand(t) is noise, which keeps the model's own step. rand(floor(t)) has steps of its own."""
    if not node.parts:
        return node._replace(head=HELD) if in_draw and node.head == "t" else node
    in_draw = node.head == "@" or (in_draw and node.head not in _STEPPED)
    return node._replace(parts=tuple(with_draws_held(part, in_draw) for part in node.parts))


def _offsets(count: int, length: float) -> np.ndarray:
    return length * ((np.arange(count) + 0.5) / count - 0.5)


def mean_over_steps(node: Node, lookup: Callable[..., Any], length: float) -> Any:
    """`lookup("t")` gives the middles of steps of this length. The mean is taken as deep in the tree as it can be."""
    timed = ["t" in part.names() for part in node.parts]
    if "t" not in node.names() or not node.parts:
        return evaluate(node, lookup)
    if (
        node.head in ("+", "-", "negative")
        or (node.head == "*" and not all(timed))
        or (node.head == "/" and not timed[1])
    ):
        means = {f"#{index}": mean_over_steps(part, lookup, length) for index, part in enumerate(node.parts)}
        return evaluate(node._replace(parts=tuple(map(Node, means))), means.__getitem__)
    middles = lookup("t")

    def at(times: np.ndarray) -> Any:
        return evaluate(node, lambda name, *keys: times if name == "t" else lookup(name, *keys))

    if node.names() == ["t"]:
        values = at((middles[:, 0] + _offsets(MANY, length)).reshape(-1, 1, 1))
        return values.reshape(len(middles), MANY, *values.shape[1:]).mean(axis=1)
    return sum(at(middles + offset) for offset in _offsets(FEW, length)) / FEW
