"""One parser for both versions, since real files mix them."""

import re
from typing import Any

from otocdash.errors import InputError, shown
from otocdash.readers.qasm import nodes
from otocdash.readers.qasm.calls import CallReader
from otocdash.readers.qasm.expressions import MAX_DEPTH, Mistake, unreadable
from otocdash.readers.qasm.library import GATES, INCLUDES, QUANTINUUM, Builtin
from otocdash.readers.qasm.nodes import Body, Call, Definition, Effort, Variable
from otocdash.work.checkpoints import checkpoint

NUMBERS = ("int", "uint", "float", "angle", "bool")
_START = re.compile(r"\s*+")
_REMARK = re.compile(r"(?:#\s*pragma\b|pragma\b|@\w)[^\n]*")
_UNREAD = ("while", "switch", "break", "continue", "return", "end", "array", "complex", "extern", "cal", "defcal")
_TOP_ONLY = ("gate", "opaque", "def", "qreg", "qubit", "include", "input")


class Parser(CallReader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.bits: set[str] = set()
        self.inputs: list[str] = []
        self.subroutines: dict[str, nodes.Subroutine] = {}
        self.effects = 0  # statements so far that may make one turn of a loop differ from the next
        self._counted = 0  # how far lines have been counted

    def file(self) -> Body:
        try:
            body = self._statements("")
        except InputError:
            raise
        except Mistake as mistake:
            raise unreadable(self.line, mistake) from None
        except ValueError:
            raise unreadable(self.line, "a number is malformed, or too long") from None
        if not set(self.inputs).isdisjoint(self.mentioned):
            names = ", ".join(name[:40] for name in self.inputs[:200]) + ", …" * (len(self.inputs) > 200)
            raise InputError(
                f"The circuit has the unbound parameter{'s' * (len(self.inputs) > 1)} {names}. Give each a value."
            )
        return body

    def _statements(self, end: str | None) -> Body:
        """Up to `end`, or with None just one."""
        body: Body = []
        text = self.text
        while True:
            checkpoint()
            start = self.position = _START.match(text, self.position).end()  # type: ignore[union-attr]
            line = self.line = self.line + text.count("\n", self._counted, start)
            self._counted = start
            if call := self.plain_call(start):
                body.append((line, call))
            elif remark := _REMARK.match(text, start):
                if re.search(r"pragma\s+braket\s+(noise|unitary)", remark[0]):
                    raise Mistake("Braket's noise and unitary pragmas change the circuit, and are not read. Use gates")
                self.position = remark.end()
                continue
            elif text[start : start + 1] == end:
                self.position += len(end)
                return body
            else:
                self.tokens = 0
                node = self._statement()
                if self.tokens > 60 and (self.depth or not isinstance(node, Call)):
                    body.append((line, Effort(self.tokens // 30)))
                if node is not None:
                    body.append((line, node))
            if end is None:
                return body

    def _block(self, opened: bool = False) -> Body:
        tokens = self.tokens
        self.descend()
        body = self._statements("}" if opened or self.accept("{") else None)
        self.depth -= 1
        self.tokens = tokens
        return body

    def _skip(self, end: str) -> None:
        while self.take() != end:
            pass

    def _statement(self) -> Any:
        if self.accept(";"):
            return None
        word = self.name()
        if word in self.gates and word != "delay" and self.peek() not in ("=", "[", "+=", "-=", "*=", "/="):
            return self.call(word)
        if word in _TOP_ONLY and self.depth:
            raise Mistake(f"{word} cannot stand inside a block")
        match word:
            case "OPENQASM":
                if (version := self.take())[0] not in "23":
                    raise Mistake(f"the version must be 2 or 3; got {shown(version)}")
            case "include":
                self._include(self.take().strip("\"'"))
            case "gate":
                return self._gate()
            case "opaque":
                name, angles, qubits = self.signature(";")
                if name not in self.gates:
                    waits = re.fullmatch(r"delay_\d+", name)  # as Qiskit names a second delay
                    self.define(name, GATES["delay"] if waits else Builtin(len(angles), len(qubits), None))
                return None
            case "def":
                return self._def()
            case "qreg" | "creg" | "qubit" | "bit":
                return self._register(word)
            case "input" | "output":
                kind, _, name = self.name(), self.size(), self.name()
                if word == "input":
                    self.inputs.append(name)
                elif kind == "bit":
                    self.bits.add(name)
            case "duration" | "stretch":
                return self._skip(";")
            case "const" if self.peek() in ("duration", "stretch"):
                return self._skip(";")
            case "const" | "let" | "int" | "uint" | "float" | "angle" | "bool":
                return self._variable(word)
            case "for":
                return self._loop()
            case "if":
                return self._branch(word)
            case "box":
                if self.accept("["):
                    self._skip("]")
                return nodes.Branch(lambda scope: True, self._block(), [])
            case "delay" if self.accept("["):
                self._skip("]")
                return Call(word, None, (), self.listed(self.operand, ";"))
            case "barrier" | "reset":
                return Call(word, None, (), self.listed(self.operand, ";"))
            case "nop":
                return self._skip(";")
            case "measure":
                return self._measure()
            case _ if word in _UNREAD:
                if word in ("while", "switch"):
                    self._condition(word)
                raise Mistake(f"{word} is not read. Write the gates out, or use a for loop")
            case _ if word in self.subroutines:
                return self._invocation(self.subroutines[word])
            case _ if word in self.bits:
                if self.accept("["):
                    self._skip("]")
                self.expect("=")
                return self._bit_value()
            case _ if self.peek() in ("=", "+=", "-=", "*=", "/="):
                return self._assignment(word)
            case _:
                return self.call(word)
        self.expect(";")
        return None

    def _include(self, name: str) -> None:
        if name not in INCLUDES:
            raise Mistake(f"a file may include only {', '.join(INCLUDES)}; got {shown(name)}. Paste its gates in")
        if name.startswith("hqslib1"):
            self.gates = {**QUANTINUUM, **self.gates}

    def _gate(self) -> None:
        name, angles, qubits = self.signature("{")
        body, cost, depth = self._block(opened=True), 0.1, 0
        for line, node in body:
            if not isinstance(node, Call | Effort) or getattr(node, "name", "") in ("measure", "reset"):
                raise unreadable(line, "a gate's definition may hold only gates and barriers. Use def")
            cost += node.cost
            if isinstance(node, Call) and isinstance(node.gate, Definition):
                depth = max(depth, node.gate.depth)
            elif isinstance(node, Call) and node.gate is None:
                cost += len(node.operands or qubits)
        if depth >= 2 * MAX_DEPTH:
            raise Mistake(f"definitions may be nested {2 * MAX_DEPTH} deep. Flatten them")
        self.define(name, Definition(angles, qubits, body, min(max(cost, 1), 1e12), depth + 1))

    def _def(self) -> None:
        def parameter() -> Variable:
            kind, size, name = self.name(), self.size(), self.name()
            if kind not in (*NUMBERS, "qubit"):
                raise Mistake(f"a def may take qubits and numbers; got {shown(kind)}")
            return Variable(name, kind, size, None)

        name = self.name()
        self.expect("(")
        parameters = self.listed(parameter, ")")
        if self.peek() == "->":
            raise Mistake("a def that returns a value is not read. Measure outside it")
        body = self._block()
        self.define(name, GATES["id"])  # claims the name, which no gate may then have
        del self.gates[name]
        self.subroutines[name] = nodes.Subroutine(name, parameters, body)

    def _invocation(self, subroutine: nodes.Subroutine) -> nodes.Subroutine:
        self.expect("(")
        arguments = []
        for index, parameter in enumerate(subroutine.parameters):
            if index:
                self.expect(",")
            arguments.append(self.operand() if parameter.kind == "qubit" else self.formula())
        self.expect(")")
        self.expect(";")
        self.effects += 1
        return subroutine._replace(arguments=arguments)

    def _register(self, word: str) -> Any:
        size = self.size()
        name = self.name()
        register = nodes.Register(name, size or self.size(), word[0] == "q")
        if not register.quantum:
            self.bits.add(name)
            if self.accept("="):
                return self._bit_value()
        self.expect(";")
        return register

    def _bit_value(self) -> Call | None:
        if self.accept("measure"):
            return self._measure()
        if self.accept("mresetz"):  # Q#'s measurement
            self.expect("(")
            qubits = self.listed(self.operand, ")")
            self.expect(";")
            return Call("measure", None, (), qubits)
        while (token := self.take()) != ";":  # the values of bits never matter
            if token in self.subroutines or token == "measure":
                raise Mistake(f"{shown(token)} cannot stand inside a formula")
        return None

    def _measure(self) -> Call:
        qubits = self.operand()
        if self.accept("->"):
            self.name()
            if self.accept("["):
                self._skip("]")
        self.expect(";")
        return Call("measure", None, (), [qubits])

    def _variable(self, word: str) -> Variable:
        kind = self.name() if word == "const" else word
        if kind not in (*NUMBERS, "let"):
            raise Mistake(f"a constant must be one of {', '.join(NUMBERS)}; got {shown(kind)}")
        size, name, value = self.size(), self.name(), None
        if self.accept("="):
            value = self.joined() if kind == "let" else self.formula()
        if name in ("pi", "π"):
            raise Mistake("pi cannot be declared again")
        self.expect(";")
        self.effects += 1
        return Variable(name, kind, size, value, word in ("const", "let"))

    def _assignment(self, name: str) -> nodes.Assignment:
        sign, value = self.take(), self.formula()
        self.expect(";")
        self.effects += 1
        return nodes.Assignment(name, value if sign == "=" else self.combined(sign[0], lambda s: s[name], value))

    def _loop(self) -> nodes.Loop:
        kind = name = self.name()
        if self.peek() != "in":  # early files give no type
            self.size()
            name = self.name()
        self.expect("in")
        values = self.values()
        effects, shaping = self.effects, len(self.shaping)
        body = self._block()
        uniform = effects == self.effects and name not in self.shaping[shaping:]
        return nodes.Loop(name, float if kind in ("float", "angle") else lambda value: value, values, body, uniform)

    def _condition(self, word: str) -> Any:
        self.expect("(")
        ahead = re.split(r"[;{]", self.text[self.position : self.position + 1000], maxsplit=1)[0]
        if not self.bits.isdisjoint(re.findall(r"\w+", ahead)):
            raise InputError(
                f"This is not a matchgate circuit: {word} (line {self.line}) depends on a qubit measured midway."
                " Remove the condition."
            )
        condition = self.shape()
        self.expect(")")
        return condition

    def _branch(self, word: str) -> nodes.Branch:
        return nodes.Branch(self._condition(word), self._block(), self._block() if self.accept("else") else [])
