"""What a formula's numbers show to be other than it reads: a part that never acts, and a jump before the first step."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from otocdash.errors import InputError
from otocdash.systems.draws.patches import Patch, WholeChain
from otocdash.systems.formula.evaluation import Undefined, applied, evaluate
from otocdash.systems.formula.words import DRAW, FUNCTIONS, TESTS, Node
from otocdash.systems.terms import on_bonds

GLANCE = 16  # sites and times at which nearly every part is seen to act
MAX_POINTS = 2 * 10**6  # a part is called idle only after all its points were tried, so beyond this nothing is said
ROUNDING = 1e-10  # what is left of a function's zero, as in sin(pi*s)
MAX_SITES, MAX_TEXT = 2000, 60
_BINDING = {"+": 1, "-": 1, "negative": 1, "*": 2, "/": 2, "%": 2, "^": 3} | dict.fromkeys((*TESTS, "and"), 0)


def spelt(node: Node, binding: int = 0) -> str:
    """As it might have been typed."""
    head, parts = node.head, node.parts
    if not parts:
        return head if isinstance(head, str) else f"{head:.10g}"
    if head == "@":
        return f"{parts[0].head}({spelt(parts[1])})"
    if (own := _BINDING.get(str(head))) is None:
        return f"{head}({', '.join(map(spelt, parts))})"
    if head == "negative":
        text = f"-{spelt(parts[0], 2)}"
    elif head == "and":
        text = spelt(parts[0]) + "".join(f" {test.head} {spelt(test.parts[1], 1)}" for test in parts[1:])
    else:
        sign = f" {head} " if own < 2 else str(head)
        text = spelt(parts[0], own + (own in (0, 3))) + sign + spelt(parts[1], own + 1)
    return f"({text})" if own < binding else text


class _Run:
    """The sites or bonds, and the middles of the steps, at which one term is worked out."""

    def __init__(self, sites: int, steps: int, dt: float) -> None:
        self._counts, self._dt = {"s": sites, "t": steps}, dt

    def axis(self, name: str, most: int = MAX_POINTS) -> np.ndarray:
        count = self._counts[name]
        index = np.linspace(0, count - 1, min(count, most)).round()
        return index + 1 if name == "s" else self._dt * (index[:, None] + 0.5)

    def idle(self, node: Node, found: list[tuple[Node, bool]]) -> Any:
        """The node's values at a glance, or None if it is random. Its smallest idle parts are added to `found`."""
        if not node.parts:
            return self.axis(node.head, GLANCE) if node.head in ("s", "t") else None if node.names() else node.head
        before = len(found)
        arguments = [self.idle(part, found) for part in node.parts]
        if node.head == "and":  # 1 <= s <= 5 is one test
            del found[before:]
        if any(argument is None for argument in arguments):
            cancels = node.head == "-" and node.parts[0].shape() == node.parts[1].shape()
            lone_draw = node.head == "@" and not node.parts[1].names()
            found += [(node, False)] * (cancels or lone_draw)
            return None
        values = applied(node, arguments)
        if len(found) == before and self._is_idle(node, values):
            points = np.prod([self._counts[name] for name in node.names()], dtype=float)
            if points <= MAX_POINTS and self._is_idle(node, whole := evaluate(node, self.axis)):
                found.append((node, bool(np.min(whole) == 1)))
        return values

    @staticmethod
    def _is_idle(node: Node, values: np.ndarray) -> bool:
        if node.head in (*TESTS, "and", "step") and node.names() == ["s"] and np.all(values):
            return True
        return bool(np.abs(values).max() <= ROUNDING * (node.head in FUNCTIONS))


def _picks_bond_n(node: Node, n: int) -> bool:
    with suppress(Undefined):
        return bool(abs(evaluate(node, lambda name: float(n)) - evaluate(node, lambda name: 1.0)) > ROUNDING)
    return False


def _why_idle(node: Node, always: bool, n: int, bonds: bool) -> str:
    names, unit = node.names(), "bond" if bonds else "site"
    if node.head == "@":
        return f"is one draw for the whole chain. For one on each {unit}, write {node.parts[0].head} alone."
    if any(map(DRAW.fullmatch, names)):
        return "is 0, and has no effect: one name is one draw. Independent draws are rand2, noise2 and so on."
    if "t" in names:
        return (
            f"is 0 {f'on every {unit} ' * ('s' in names)}at the middle of every step of this run, and has no effect. "
            "If it should act, shorten dt, lengthen the run, or widen it to an interval."
        )
    fact = f"{'holds' if always else 'is 0'} on every {unit}, and has no effect"
    if bonds and _picks_bond_n(node, n):
        return f"{fact}: there is no bond n, and no ring. Bond s joins s and s + 1, so the last is n − 1."
    return f"{fact}: the {unit}s are the whole numbers from 1 to {'n − 1' if bonds else 'n'}."


def idle_notes(
    typed: Mapping[str, Node], trees: Mapping[str, Node], n: int, steps: int, dt: float, endless: bool
) -> tuple[str, ...]:
    """`trees` are the `typed` ones with their numbers worked out, so a parameter that is set to 0 gets no note."""
    terms: dict[str, dict[str, None]] = {}
    beyond = False
    for term, tree in trees.items():
        found: list[tuple[Node, bool]] = []
        with suppress(Undefined):  # the run itself says where
            _Run(n - on_bonds(term), steps, dt).idle(tree, found)
        for node, always in found:
            if endless and "t" in node.names():  # the long chain chooses its own steps
                continue
            beyond |= endless and node.names() == ["s"]
            text = spelt(next(own for own in typed[term].walk() if (own.place, own.head) == (node.place, node.head)))
            text = text if len(text) <= MAX_TEXT else f"{text[:MAX_TEXT]}…"
            terms.setdefault(f"{text} {_why_idle(node, always, n, on_bonds(term))}", {})[term] = None
    long = "The long chain has no ends and is no ring: there s takes every whole value, and n is a site like any other."
    return (*(f"In {' and '.join(names)}, {note}" for note, names in terms.items()), *[long] * beyond)


def _jumping(terms: Mapping[str, Any]) -> Iterator[str]:
    for name, values in terms.items():
        if np.ndim(values) and len(values) > 1:
            changes = np.sort(np.abs(np.diff(values, axis=0)).max(axis=(1, 2)))
            # A jump stays whole however finely time is cut. It may take two cuts, as sign(t) does.
            sudden = changes[-1] > 10 * changes[-3] + 1e-8 * np.abs(values).max()
            if sudden and np.abs(values[-1] - values[0]).max() > changes[-1] / 2:
                yield name


def jump_notes(terms: Callable[[Patch], Mapping[str, Any]], n: int, dt: float) -> tuple[str, ...]:
    """A thermal state is that of H in the middle of the first step, which is too late for a quench at t = 0."""
    patch = WholeChain(dt, 1, min(n, MAX_SITES), np.random.default_rng)
    times = dt / 2 * np.concatenate([[-1e-9, 0, 1e-9], np.linspace(0, 1, 65)[1:]])
    for first in range(3):  # it may have no value before t = 0, or at it
        patch.times = times[first:, None, None]
        with suppress(InputError):
            names = list(_jumping(terms(patch)))
            note = (
                f"There is a jump in {' and '.join(names)} before the middle of the first step, so the state is that "
                "of H after the jump, and the jump is no quench. For one, make the value a letter and give its "
                "earlier value: before={'h': 2} in od.Thermal, --before h=2, or Prepared at in the page."
            )
            return (note,) * bool(names)
    return ()
