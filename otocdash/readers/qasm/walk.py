"""Running a file's classical part: registers, variables, loops and subroutines."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from otocdash.errors import InputError, shown
from otocdash.readers.qasm import nodes
from otocdash.readers.qasm.expressions import Mistake, Scope, bounded, unreadable, whole
from otocdash.readers.qasm.nodes import Body, Call
from otocdash.systems.sizes import MAX_GATES, MAX_QUBITS, check_gates, check_qubits
from otocdash.wording import counted

MAX_STEPS = 150_000  # statements in loops and subroutines that can be counted only by running them


def _converter(kind: str, size: int | None) -> Callable[[Any], Any]:
    def angle(value: float) -> float:
        grain = math.tau / 2 ** min(size or 64, 64)
        return round(value / grain) * grain % math.tau

    if kind in ("let", "qubit"):
        return lambda qubits: qubits
    convert: Any = {"angle": angle, "float": float, "bool": bool}.get(kind, int)
    return lambda value: convert(bounded(value))


class Walk:
    def __init__(self) -> None:
        self.top = Scope()
        self.names: list[str] = []
        self.bits = 0
        self.within = ""

    def run(self, body: Body, scope: Scope | None = None) -> None:
        scope = self.top if scope is None else scope
        line = 0
        try:
            for line, node in body:
                if type(node) is Call:
                    self.call(node, scope, line)
                else:
                    self.classical(node, scope)
        except InputError:
            raise
        except Mistake as mistake:
            raise unreadable(line, mistake) from None
        except (ArithmeticError, ValueError, TypeError):
            raise unreadable(line, "a formula's value is not a finite number") from None

    def call(self, call: Call, scope: Scope, line: int) -> None:
        raise NotImplementedError

    def classical(self, node: Any, scope: Scope) -> None:
        match node:
            case nodes.Register():
                self._register(node, scope)
            case nodes.Variable():
                self._declare(node, node.value(scope) if node.value else None, scope)
            case nodes.Assignment(name, value):
                owner: Scope | None = scope
                while owner is not None and name not in owner and name not in owner.kinds:
                    owner = owner.outer
                if owner is None or name not in owner.kinds:
                    raise Mistake(f"{shown(name)} is not a variable, so it cannot be changed")
                owner[name] = owner.kinds[name](value(scope))
            case nodes.Loop():
                self.loop(node, node.values(scope), scope)
            case nodes.Branch(condition, body, otherwise):
                self.run(body if condition(scope) else otherwise, Scope(scope))
            case nodes.Subroutine(name, parameters, body, arguments):
                inner = Scope(self.top)
                for parameter, argument in zip(parameters, arguments, strict=True):
                    self._declare(parameter, argument(scope), inner)
                outer, self.within = self.within, name
                self.run(body, inner)
                self.within = outer

    def loop(self, loop: nodes.Loop, values: Sequence[Any], scope: Scope) -> None:
        for value in values:
            inner = Scope(scope)
            inner[loop.name] = loop.convert(value)
            self.run(loop.body, inner)

    def _declare(self, variable: nodes.Variable, value: Any, scope: Scope) -> None:
        name, size = variable.name, whole(variable.size(scope)) if variable.size else None
        if name in scope:
            raise Mistake(f"{shown(name)} is declared twice")
        if variable.kind == "qubit" and len(value) != (size or 1):
            raise Mistake(f"the size of {shown(name)} must be {size or 1}; got {counted(len(value), 'qubit')}")
        convert = _converter(variable.kind, size)
        if value is not None:
            scope[name] = convert(value)
        if not variable.constant and variable.kind != "qubit":
            scope.kinds[name] = convert

    def _register(self, register: nodes.Register, scope: Scope) -> None:
        name, size = register.name, whole(register.size(scope)) if register.size else 1
        if size < 0:
            raise Mistake(f"a register's size cannot be negative; got {shown(size)}")
        if not register.quantum:
            self.bits += size
            if self.bits > MAX_GATES:
                raise InputError(
                    f"A file may have {MAX_GATES:,} classical bits; this one has more. Delete its measurements."
                )
            return
        if name in scope:
            raise Mistake(f"{shown(name)} is declared twice")
        if (total := len(self.names) + size) > MAX_QUBITS:
            check_qubits(total)
        scope[name] = range(len(self.names), total)
        self.names += [f"{name[:100]}[{index}]" for index in range(size)] if register.size else [name]


class Count(Walk):
    """A dry run, which refuses a file that is past the limits before any gate is built."""

    def __init__(self, physical: int) -> None:
        super().__init__()
        self.physical = physical
        self.gates: float = 0
        self.steps = 0

    def qubit_names(self, body: Body) -> list[str]:
        self.run(body)
        if self.names and self.physical:
            raise InputError("A file may use registers or physical qubits such as $0, but not both. Choose one kind.")
        names = self.names or [f"${index}" for index in range(self.physical)]
        check_qubits(len(names))
        return names

    def _add(self, gates: float, steps: int = 0) -> None:
        self.gates += gates
        self.steps += steps
        check_gates(int(self.gates))
        if self.steps > MAX_STEPS:
            raise InputError(
                f"Subroutines, and loops whose turns differ, may run {MAX_STEPS:,} statements and make"
                f" {MAX_GATES:,} gates; this file has more. Shorten it, or write its gates out."
            )

    def run(self, body: Body, scope: Scope | None = None) -> None:
        if scope is not None:
            self._add(0, 1 + len(body))
        super().run(body, scope)

    def call(self, call: Call, scope: Scope, line: int) -> None:
        if call.literal:
            return self._add(call.cost)
        sizes = [len(operand(scope)) for operand in call.operands]
        if call.gate is None:
            return self._add(max(1, sum(sizes) if sizes else len(self.names) or self.physical))
        self._add(call.cost * max([1, *sizes]))

    def classical(self, node: Any, scope: Scope) -> None:
        if isinstance(node, nodes.Effort):
            self._add(node.cost, 4 * node.cost * (scope is not self.top))
        elif scope is not self.top:
            self._add(0.25)
        super().classical(node, scope)
        if isinstance(node, nodes.Variable) and node.kind == "let":
            self._add(0, len(scope.get(node.name, ())) // 50)

    def loop(self, loop: nodes.Loop, values: Sequence[Any], scope: Scope) -> None:
        turns = len(values[: MAX_GATES + 1])
        check_gates(turns)
        before = self.gates
        super().loop(loop, values[:1] if loop.uniform else values, scope)
        if loop.uniform and turns:
            self.gates = before + turns * max(1, self.gates - before)
            self._add(0)
