"""Classical statements: declarations, assignments, subroutines and the flow of control."""

from typing import Any

from otocdash.errors import shown
from otocdash.readers.qasm import nodes
from otocdash.readers.qasm.calls import CallReader
from otocdash.readers.qasm.expressions import UNREAD, Formula, Scope
from otocdash.readers.qasm.library import GATES
from otocdash.readers.qasm.nodes import Body, Call, Variable
from otocdash.readers.qasm.values import KINDS, MEASURED, Mistake

ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "~=", "<<=", ">>=")
_OLD_KINDS = {"creg": "bit", "qreg": "qubit"}


class ClassicalReader(CallReader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.variables: set[str] = set()
        self.inputs: list[str] = []
        self.subroutines: dict[str, nodes.Subroutine] = {}
        self._unset_bits: set[str] = set()
        self._loops = 0
        self._in_def = False

    def block(self, opened: bool = False) -> Body:
        raise NotImplementedError

    def _kind(self, word: str, *others: str) -> str:
        if (kind := _OLD_KINDS.get(word, word)) not in (*KINDS, *others):
            raise Mistake(UNREAD.get(word, f"expected a type, such as int or float; got {shown(word)}"))
        return kind

    def _typed_name(self, word: str, *others: str) -> Variable:
        kind, size, name = self._kind(word, *others), self.size(), self.name()
        if name in ("pi", "π"):
            raise Mistake("pi cannot be declared again")
        self.variables.add(name)
        return Variable(name, kind, size or self.size(), None)

    def declaration(self, word: str, start: int) -> Any:
        if word in KINDS:
            after = self.position
            self.skip_brackets("[")
            if self.peek() == "(":  # a cast
                return self.evaluation(start)
            self.position = after
        variable = self._typed_name(self.name() if word in ("const", "input", "output") else word, "let")
        value, mentioned = None, len(self.mentioned)
        if word == "input":
            self.inputs.append(variable.name)
        elif self.accept("="):
            value = self.alias() if word == "let" else self._value()
        elif word in ("const", "let"):
            self.expect("=")
        elif variable.kind == "bit":
            self._unset_bits.add(variable.name)
        if variable.kind in ("duration", "stretch"):  # an input that only sets a delay needs no value
            del self.mentioned[mentioned:]
        self.expect(";")
        self.effects += 1
        return variable._replace(value=value, constant=word in ("const", "let"))

    def _value(self) -> Formula:
        if self.accept("measure"):
            return self._measured([self.operand()])
        if "mresetz" not in self.subroutines and self.accept("mresetz"):  # Q#'s measurement
            self.expect("(")
            return self._measured(self.listed(self.operand, ")"))
        return self.formula()

    def _measured(self, qubits: list[Formula]) -> Formula:
        call, line = Call("measure", None, (), qubits), self.line

        def measure(scope: Scope) -> Any:
            scope.walk.call(call, scope, line)
            return MEASURED

        return measure

    def measurement(self) -> Any:
        qubits = [self.operand()]
        node: Any = Call("measure", None, (), qubits)
        if self.accept("->"):
            node = self._target(self.name())._replace(value=self._measured(qubits))
        self.expect(";")
        return node

    def _target(self, name: str) -> nodes.Assignment:
        indices = []
        while self.accept("["):
            indices.append(self.index())
        self.effects += 1
        self._unset_bits.discard(name)
        return nodes.Assignment(name, indices, lambda scope: None)

    def assignment(self, name: str, start: int) -> Any:
        target = self._target(name)
        if self.peek() not in ASSIGNMENTS:
            return self.evaluation(start)
        if (sign := self.take()) == "~=":
            raise Mistake("~= is not read, since the standard gives it no meaning. Write a = ~b")
        value = self._value()
        if sign != "=":
            end, self.position = self.position, start
            value = self.combined(sign[:-1], self.formula(), value)
            self.position = end
        self.expect(";")
        return target._replace(value=value)

    def evaluation(self, start: int) -> nodes.Evaluation:
        self.position = start
        value = self.formula()
        self.expect(";")
        return nodes.Evaluation(value)

    def subroutine(self) -> None:
        name = self.name()
        self.expect("(")
        parameters = self.listed(lambda: self._typed_name(self.name(), "qubit"), ")")
        result = Variable(name, self._kind(self.name()), self.size(), None) if self.accept("->") else None
        self.define(name, GATES["id"])  # claims the name, which no gate may then have
        del self.gates[name]
        self.subroutines[name] = nodes.Subroutine(name, parameters, [], result)  # first, for it may call itself
        self._in_def = True
        self.subroutines[name].body.extend(self.block())
        self._in_def = False

    def applied(self, name: str) -> Formula:
        if (subroutine := self.subroutines.get(name)) is None:
            return super().applied(name)
        self.expect("(")
        kinds = iter([parameter.kind for parameter in subroutine.parameters])
        arguments = self.listed(lambda: self.operand() if next(kinds, "") == "qubit" else self.formula(), ")")
        if len(arguments) != (wanted := len(subroutine.parameters)):
            raise Mistake(f"{shown(name)} takes {wanted} argument{'s' * (wanted != 1)}; got {len(arguments)}")
        self.effects += 1
        self.mentioned.append(name)
        return lambda scope: scope.walk.invoke(subroutine, [argument(scope) for argument in arguments])

    def control(self, word: str) -> Any:
        match word:
            case "for":
                return self._loop()
            case "while":
                self.effects += 1
                condition, effort = self._condition(), (self.line, nodes.Effort(self.tokens // 30))
                return nodes.While(condition, [effort] * bool(effort[1].cost) + self._turn())
            case "if":
                return nodes.Branch(self._condition(), self.block(), self.block() if self.accept("else") else [])
            case "switch":
                return self._switch()
        if word != "end" and not (self._in_def if word == "return" else self._loops):
            raise Mistake(f"{word} must stand inside a {'def' if word == 'return' else 'loop'}")
        value = self._value() if word == "return" and self.peek() != ";" else None
        self.expect(";")
        self.effects += 1
        return nodes.Jump(word, value)

    def _turn(self) -> Body:
        self._loops += 1
        body = self.block()
        self._loops -= 1
        return body

    def _loop(self) -> nodes.Loop:
        word = self.name()
        variable = Variable(word, "", None, None) if self.peek() == "in" else self._typed_name(word)  # early: no type
        self.expect("in")
        values = self.values()
        effects, shaping = self.effects, len(self.shaping)
        body = self._turn()
        uniform = effects == self.effects and variable.name not in self.shaping[shaping:]
        return nodes.Loop(variable, values, body, uniform)

    def _condition(self) -> Formula:
        self.expect("(")
        start = len(self.mentioned)
        condition = self.shape()
        if self.peek() == "in":
            raise Mistake("a test with in is not read. Use == and ||")
        if not self._unset_bits.isdisjoint(self.mentioned[start:]):
            self.noting()("The condition on line {} reads bits that nothing has set. They were taken to be 0.")
        self.expect(")")
        return condition

    def _switch(self) -> nodes.Switch:
        value, cases = self._condition(), list[tuple[list[Formula], Body]]()
        self.expect("{")
        while not self.accept("}"):
            if self.accept("default"):
                cases.append(([], self.block()))
            else:
                self.expect("case")
                cases.append((self.listed(self.shape, "{"), self.block(opened=True)))
        return nodes.Switch(value, cases)
