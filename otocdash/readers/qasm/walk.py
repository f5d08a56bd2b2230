"""Running a file's classical part: registers, variables, loops and subroutines."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from otocdash.errors import InputError, shown
from otocdash.readers.qasm import nodes
from otocdash.readers.qasm.expressions import MAX_DEPTH, Scope
from otocdash.readers.qasm.nodes import Body, Call
from otocdash.readers.qasm.registers import Bits, bits_of, part
from otocdash.readers.qasm.values import Mistake, Unknown, Word, cast, known, number, truth, unreadable, whole
from otocdash.systems.sizes import MAX_GATES, MAX_QUBITS, check_gates, check_qubits
from otocdash.wording import counted
from otocdash.work.checkpoints import checkpoint

MAX_STEPS = 150_000  # statements in loops and subroutines that can be counted only by running them


class _Jumped(Exception):
    def __init__(self, word: str, value: Any) -> None:
        self.word, self.value = word, value


def _width(variable: nodes.Variable, scope: Scope) -> int | None:
    return whole(variable.size(scope)) if variable.size else None


class Walk:
    def __init__(self) -> None:
        self.top = Scope(walk=self)
        self.names: list[str] = []
        self.bits = bytearray()
        self.within = ""
        self.depth = 0

    def file(self, body: Body) -> None:
        with suppress(_Jumped):  # only end comes this far
            self.run(body)

    def spend(self, steps: int) -> None:
        """Work that is no statement of its own."""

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
            case nodes.Assignment():
                self._assign(node, scope)
            case nodes.Evaluation(value):
                value(scope)
            case nodes.Jump(word, value):
                raise _Jumped(word, value(scope) if value else None)
            case nodes.Loop():
                values = node.values(scope)
                self.spend(len(values) // 10 if isinstance(values, list) else 0)
                self.loop(node, values, scope)
            case nodes.While(condition, body):
                while truth(known(condition(scope), "while")) and self._turn(body, Scope(scope)):
                    pass
            case nodes.Branch(condition, body, otherwise):
                self.run(body if truth(known(condition(scope), "if")) else otherwise, Scope(scope))
            case nodes.Switch(value, cases):
                chosen = whole(known(value(scope), "switch"))
                matching = [body for labels, body in cases if any(whole(each(scope)) == chosen for each in labels)]
                for body in (matching or [body for labels, body in cases if not labels])[:1]:
                    self.run(body, Scope(scope))

    def invoke(self, subroutine: nodes.Subroutine, arguments: list[Any]) -> Any:
        checkpoint()
        if self.depth >= 2 * MAX_DEPTH:
            raise Mistake(f"calls of a def may be nested {2 * MAX_DEPTH} deep. End the recursion sooner")
        inner, value = Scope(self.top), None
        for parameter, argument in zip(subroutine.parameters, arguments, strict=True):
            self._declare(parameter, argument, inner)
        outer, self.within, self.depth = self.within, subroutine.name, self.depth + 1
        try:
            self.run(subroutine.body, inner)
        except _Jumped as jump:
            if jump.word != "return":
                raise
            value = jump.value
        self.within, self.depth = outer, self.depth - 1
        if value is None or not (result := subroutine.result):
            return Unknown(f"{shown(subroutine.name)} returns no value")
        return cast(result.kind, _width(result, inner), value)

    def loop(self, loop: nodes.Loop, values: Sequence[Any], scope: Scope) -> None:
        name, kind = loop.variable[:2]
        convert = partial(cast, kind, _width(loop.variable, scope)) if kind else lambda value: value
        for value in values:
            inner = Scope(scope)
            inner[name], inner.kinds[name] = convert(value), convert
            if not self._turn(loop.body, inner):
                break

    def _turn(self, body: Body, scope: Scope) -> bool:
        """Whether the loop goes on."""
        try:
            self.run(body, scope)
        except _Jumped as jump:
            if jump.word not in ("break", "continue"):
                raise
            return jump.word == "continue"
        return True

    def _assign(self, node: nodes.Assignment, scope: Scope) -> None:
        name, value, owner = node.name, node.value(scope), scope
        target = old = scope[name]
        while name not in owner and owner.outer is not None:
            owner = owner.outer
        if name not in owner.kinds:
            raise Mistake(f"{shown(name)} is not a variable, so it cannot be changed")
        if not isinstance(old, Bits):
            if not node.indices or isinstance(value, Unknown):
                owner[name] = owner.kinds[name](value)
                return
            if isinstance(old, Unknown):
                return
            target = bits_of(old)
        every = target
        for index in node.indices:
            target = part(target, index(scope))
        self.spend(len(target) // 50)
        target.write(value)
        if every is not old:
            word = every.read()
            owner[name] = owner.kinds[name](word if isinstance(old, Word) else cast("int", word.width, word))

    def _declare(self, variable: nodes.Variable, value: Any, scope: Scope) -> None:
        name, kind, size = variable.name, variable.kind, _width(variable, scope)
        if name in scope:
            raise Mistake(f"{shown(name)} is declared twice")
        if kind == "qubit" and len(value) != (size or 1):
            raise Mistake(f"the size of {shown(name)} must be {size or 1}; got {counted(len(value), 'qubit')}")
        if kind in ("qubit", "let"):
            scope[name] = value
        elif kind == "bit":
            scope[name] = self._new_bits(1 if size is None else size, value)
        elif value is None:
            cause = "is a stretch, whose length depends on the device" if kind == "stretch" else "has no value"
            scope[name] = Unknown(f"{shown(name)} {cause}")
        else:
            scope[name] = cast(kind, size, value)
        if isinstance(value, Bits) or not (variable.constant or kind == "qubit"):
            scope.kinds[name] = partial(cast, kind, size)

    def _new_bits(self, size: int, value: Any) -> Bits:
        if size < 0:
            raise Mistake(f"a register's size cannot be negative; got {shown(size)}")
        if (start := len(self.bits)) + size > MAX_GATES:
            raise InputError(
                f"A file may have {MAX_GATES:,} classical bits; this one has more. Delete its measurements."
            )
        self.bits += b"0" * size
        bits = Bits(self.bits, range(start, start + size))
        if value is not None:
            bits.write(value)
        return bits

    def _register(self, register: nodes.Register, scope: Scope) -> None:
        name, size = register.name, whole(register.size(scope)) if register.size else 1
        if size < 0:
            raise Mistake(f"a register's size cannot be negative; got {shown(size)}")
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
        self.file(body)
        if self.names and self.physical:
            raise InputError("A file may use registers or physical qubits such as $0, but not both. Choose one kind.")
        names = self.names or [f"${index}" for index in range(self.physical)]
        check_qubits(len(names))
        return names

    def spend(self, steps: int) -> None:
        self._add(0, steps)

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
        if call.calling:  # so that what the defs do is counted too
            for formula in [*call.angles, *(value for _, value in call.modifiers if value)]:
                formula(scope)
        copies = math.prod(max(1, abs(number(power(scope)))) for power in call.repeats)
        self._add(call.cost * max([1, *sizes]) * min(copies, 1e12))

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
