"""The statements of a parsed file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from otocdash.readers.qasm.expressions import Formula
from otocdash.readers.qasm.library import Builtin

Body = list[tuple[int, Any]]  # statements, each after its line


class Definition(NamedTuple):
    angle_names: list[str]
    qubit_names: list[str]
    body: Body
    cost: float  # in gates, once expanded
    depth: int


@dataclass(slots=True, eq=False)
class Call:
    """A gate, or with no `gate` a barrier, measure, reset or delay."""

    name: str
    gate: Builtin | Definition | None
    angles: Sequence[Formula]
    operands: Sequence[Formula]
    cost: float = 1
    modifiers: Sequence[tuple[str, Formula | None]] = ()
    literal: bool = False  # whether it mentions no variable


class Register(NamedTuple):
    name: str
    size: Formula | None
    quantum: bool


class Variable(NamedTuple):
    name: str
    kind: str
    size: Formula | None
    value: Formula | None
    constant: bool = False


class Assignment(NamedTuple):
    name: str
    value: Formula


class Loop(NamedTuple):
    name: str
    convert: Callable[[Any], Any]
    values: Formula
    body: Body
    uniform: bool  # whether every turn has as many gates as the first


class Branch(NamedTuple):
    condition: Formula
    body: Body
    otherwise: Body


class Subroutine(NamedTuple):
    """A def, or with `arguments` a call of it."""

    name: str
    parameters: list[Variable]
    body: Body
    arguments: Sequence[Formula] = ()


class Effort(NamedTuple):
    """Stands before a long statement, whose formulas take the time of several gates."""

    cost: int
