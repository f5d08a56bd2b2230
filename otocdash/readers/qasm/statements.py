"""One parser for both versions, since real files mix them."""

import re
from typing import Any

from otocdash.errors import InputError, shown
from otocdash.readers.qasm import nodes
from otocdash.readers.qasm.arithmetic import ARGUMENTS
from otocdash.readers.qasm.classical import ASSIGNMENTS, ClassicalReader
from otocdash.readers.qasm.expressions import MAX_DEPTH, UNREAD
from otocdash.readers.qasm.library import GATES, INCLUDES, QUANTINUUM, Builtin
from otocdash.readers.qasm.nodes import Body, Call, Definition, Effort
from otocdash.readers.qasm.values import KINDS, Mistake, unreadable
from otocdash.work.checkpoints import checkpoint

_START = re.compile(r"\s*+")
_REMARK = re.compile(r"(?:#\s*pragma\b|pragma\b|@\w)[^\n]*")
_TOP_ONLY = ("gate", "opaque", "def", "qreg", "qubit", "include", "input")


class Parser(ClassicalReader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._counted = 0  # how far lines have been counted

    def file(self) -> Body:
        try:
            body = self._statements("")
        except InputError:
            raise
        except Mistake as mistake:
            raise unreadable(self.line, mistake) from None
        except ArithmeticError:
            raise unreadable(self.line, "a value is not a finite number") from None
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

    def block(self, opened: bool = False) -> Body:
        tokens = self.tokens
        self.descend()
        body = self._statements("}" if opened or self.accept("{") else None)
        self.depth -= 1
        self.tokens = tokens
        return body

    def _skip(self, end: str) -> None:
        while self.take() != end:
            pass

    def _after_brackets(self, opening: str) -> str:
        position = self.position
        self.skip_brackets(opening)
        token, self.position = self.peek(), position
        return token

    def _starts_formula(self, word: str) -> bool:
        """Whether the word just read is a value's name, not a gate's: t[0] = 1 against t[20ns] q."""
        following = self._after_brackets("[")
        if following == ";":
            return word in self.variables or word not in self.gates
        return following in ("[", *ASSIGNMENTS) or following in self.levels

    def _statement(self) -> Any:
        if self.accept(";"):
            return None
        if self.peek() == "{":
            return nodes.Branch(lambda scope: True, self.block(), [])
        start = self.position
        if not self.peek().isidentifier():
            return self.evaluation(start)
        word = self.name()
        if word in self.gates and word != "delay" and not self._starts_formula(word):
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
                return self.subroutine()
            case "qreg" | "qubit":
                size = self.size()
                register = nodes.Register(self.name(), size or self.size())
                self.expect(";")
                return register
            case "defcalgrammar":
                self.take()
            case _ if word in (*KINDS, "creg", "const", "let", "input", "output"):
                return self.declaration(word, start)
            case "for" | "while" | "if" | "switch" | "break" | "continue" | "return" | "end" if (
                word not in self.variables
            ):
                return self.control(word)
            case "box":
                self.skip_brackets("[")
                return nodes.Branch(lambda scope: True, self.block(), [])
            case "delay" if self.peek() == "[":
                self.skip_brackets("[")
                return Call(word, None, (), self.listed(self.operand, ";"))
            case "barrier" | "reset":
                return Call(word, None, (), self.listed(self.operand, ";"))
            case "else" | "case" | "default" if word not in self.variables:
                raise Mistake(
                    f"{word} belongs to no {'if' if word == 'else' else 'switch'}. Check the braces before it"
                )
            case "nop":
                return self._skip(";")
            case "measure":
                return self.measurement()
            case _ if word in self.subroutines:
                if self.peek() != "(":
                    raise Mistake(f"{shown(word)} is a def, not a gate. Put its arguments in round brackets")
                return self.evaluation(start)
            case _ if word in UNREAD and word not in self.variables:
                raise Mistake(UNREAD[word])
            case _ if word in self.variables or self._starts_formula(word):
                return self.assignment(word, start)
            case _ if word in (*ARGUMENTS, "durationof") and self._after_brackets("(") != "@":
                return self.evaluation(start)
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
        body, cost, depth = self.block(opened=True), 0.1, 0
        for line, node in body:
            if isinstance(node, nodes.Loop | nodes.While):
                raise unreadable(line, "a loop in a gate's definition is not read. Use def, or write its turns out")
            if not isinstance(node, Call | Effort) or getattr(node, "name", "") == "measure":
                raise unreadable(line, "a gate's definition may hold only gates, barriers and resets. Use def")
            if isinstance(node, Call) and node.calling:
                raise unreadable(line, "a gate's definition cannot call a def. Pass the value as an argument")
            cost += node.cost
            if isinstance(node, Call) and isinstance(node.gate, Definition):
                depth = max(depth, node.gate.depth)
            elif isinstance(node, Call) and node.gate is None:
                cost += len(node.operands or qubits)
        if depth >= 2 * MAX_DEPTH:
            raise Mistake(f"definitions may be nested {2 * MAX_DEPTH} deep. Flatten them")
        self.define(name, Definition(angles, qubits, body, min(max(cost, 1), 1e12), depth + 1))
