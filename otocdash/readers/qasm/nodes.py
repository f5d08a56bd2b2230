"""The statements of a parsed file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from otocdash.readers.qasm.expressions import Formula, Scope
from otocdash.readers.qasm.library import Builtin
from otocdash.readers.qasm.registers import Index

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
    calling: bool = False  # whether its formulas call a def
    repeats: Sequence[Formula] = ()  # powers of a wide gate, which `cost` does not yet count


class Register(NamedTuple):
    name: str
    size: Formula | None


class Variable(NamedTuple):
    name: str
    kind: str
    size: Formula | None
    value: Formula | None
    constant: bool = False


class Assignment(NamedTuple):
    name: str
    indices: list[Callable[[Scope], Index]]
    value: Formula


class Evaluation(NamedTuple):
    """A formula that stands alone, such as the call of a def."""

    value: Formula


class Jump(NamedTuple):
    word: str  # break, continue, return or end
    value: Formula | None


class While(NamedTuple):
    condition: Formula
    body: Body


class Switch(NamedTuple):
    value: Formula
    cases: list[tuple[list[Formula], Body]]  # the default has no labels


class Loop(NamedTuple):
    variable: Variable
    values: Formula
    body: Body
    uniform: bool  # whether every turn has as many gates as the first


class Branch(NamedTuple):
    condition: Formula
    body: Body
    otherwise: Body


class Subroutine(NamedTuple):
    name: str
    parameters: list[Variable]
    body: Body
    result: Variable | None


class Effort(NamedTuple):
    """Stands before a long statement, whose formulas take the time of several gates."""

    cost: int
