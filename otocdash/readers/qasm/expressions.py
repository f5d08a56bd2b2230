"""Tokens, and the formulas and qubit operands made of them. Each is compiled to a function of the scope."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from otocdash.errors import InputError, shown
from otocdash.systems.sizes import MAX_QUBITS, check_qubits
from otocdash.wording import counted

MAX_DEPTH = 64
MAX_TOKENS = 100_000  # in one statement
Item = TypeVar("Item")


class Mistake(Exception):
    """What is wrong with a statement. Whoever knows its line reports it."""


def unreadable(line: int, reason: object) -> InputError:
    return InputError(f"The OpenQASM cannot be read at line {line}: {reason}.")


class Scope(dict[str, Any]):
    """Numbers, and sequences of qubits, by name."""

    def __init__(self, outer: "Scope | None" = None) -> None:
        self.outer = outer
        self.kinds: dict[str, Callable[[Any], Any]] = {}  # of the variables that may be assigned to

    def __missing__(self, name: str) -> Any:
        if self.outer is not None:
            return self.outer[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        raise Mistake(f"{shown(name)} is not declared, or has no value")


Formula = Callable[[Scope], Any]


def whole(value: Any) -> int:
    if value != int(value):
        raise Mistake(f"a size, index or bound must be a whole number; got {shown(value)}")
    return int(value)


def bounded(value: Any) -> Any:
    """Whole numbers turn to floats where they would grow without end."""
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise Mistake("a value is not a finite number")
    return float(value) if abs(value) > 2**63 else value


def _power(base: float, exponent: float) -> float:
    result = math.pow(base, exponent)
    return base**exponent if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent < 64 else result


def _span(first: Any, step: Any, last: Any) -> range:
    if not step:
        raise Mistake("a range's step cannot be 0")
    return range(whole(first), whole(last) + (1 if step > 0 else -1), whole(step))


def _position(qubits: Sequence[int], index: Any) -> int:
    if not -len(qubits) <= whole(index) < len(qubits):
        raise Mistake(f"index {shown(index)} is outside a register of {counted(len(qubits), 'qubit')}")
    return int(index) % len(qubits)


_TOKEN = re.compile(
    r"""\s*+((?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\$?\w+|"[^"\n]*"|'[^'\n]*'|->|\*\*|\+\+|&&|\|\||[-+*/<>=!]=|.|\Z)"""
)
_CONSTANTS = {"tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e, "true": 1, "false": 0}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(math, name)
        for name in ["sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt", "floor"]
    },
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    "ln": math.log,
    "ceiling": math.ceil,
    "mod": operator.mod,
    "pow": _power,
    "abs": abs,
    "float": float,
    "int": int,
    "uint": int,
    "bool": bool,
}
_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "||": (1, lambda a, b: bool(a or b)),
    "&&": (2, lambda a, b: bool(a and b)),
    "==": (3, operator.eq),
    "!=": (3, operator.ne),
    "<": (4, operator.lt),
    "<=": (4, operator.le),
    ">": (4, operator.gt),
    ">=": (4, operator.ge),
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, operator.truediv),
    "%": (6, operator.mod),
    "**": (8, _power),
    "^": (8, _power),
}


class Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        version = re.search(r"\bOPENQASM\s+(\d)", text)
        self.modern = version[1] == "3" if version else bool(re.search(r"\bqubit\b|stdgates\.inc", text))
        self.fractions = not self.modern  # whether 1/2 is a half
        self.position = self.depth = self.tokens = self.physical = 0
        self.line = 1  # of the present statement
        self.mentioned: list[str] = []  # every name in a formula, in order
        self.shaping: list[str] = []  # those on which the number of gates may depend
        self.rounded: set[int] = set()  # lines where a quotient lost its fraction
        self._ahead = (-1, "", 0)

    def peek(self) -> str:
        if self._ahead[0] != self.position:
            found = _TOKEN.match(self.text, self.position)
            assert found
            self._ahead = self.position, found[1], found.end()
        return self._ahead[1]

    def take(self) -> str:
        token = self.peek()
        self.position = self._ahead[2]
        self.tokens += 1
        if not token:
            raise Mistake("the file ends in the middle of a statement")
        if self.tokens > MAX_TOKENS:
            raise Mistake(f"a statement may have {MAX_TOKENS:,} words and signs. Shorten it")
        return token

    def accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise Mistake(f"expected {shown(token)}; got {shown(self.peek())}")

    def name(self) -> str:
        if not (token := self.take()).isidentifier():
            raise Mistake(f"expected a name; got {shown(token)}")
        return token

    def listed(self, item: Callable[[], Item], end: str) -> list[Item]:
        items = []
        while not self.accept(end):
            items.append(item())
            if not self.accept(","):
                self.expect(end)
                break
        return items

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise Mistake(f"brackets and blocks may be nested {MAX_DEPTH} deep. Simplify them")

    def formula(self, binding: int = 0) -> Formula:
        self.descend()
        left = self._term()
        while (sign := self.peek()) in _OPERATORS and (level := _OPERATORS[sign][0]) > binding:
            self.take()
            left = self.combined(sign, left, self.formula(level - (level == 8)))  # powers group to the right
        self.depth -= 1
        return left

    def combined(self, sign: str, left: Formula, right: Formula) -> Formula:
        if sign == "^" and self.modern:
            raise Mistake("^ is no power in OpenQASM 3. Write **")
        function = self._quotient() if sign == "/" and not self.fractions else _OPERATORS[sign][1]
        return lambda scope: bounded(function(bounded(left(scope)), bounded(right(scope))))

    def _quotient(self) -> Callable[[Any, Any], Any]:
        line, rounded = self.line, self.rounded

        def divide(top: float, bottom: float) -> float:
            if isinstance(top, float) or isinstance(bottom, float):
                return top / bottom
            if top % bottom:
                rounded.add(line)
            return top // bottom

        return divide

    def _term(self) -> Formula:
        token = self.take()
        if token in ("-", "+", "!"):
            inner = self.formula(7)
            unary: Any = {"-": operator.neg, "+": operator.pos, "!": operator.not_}[token]
            return lambda scope: unary(inner(scope))
        if token == "(":
            inner = self.formula()
            self.expect(")")
            return inner
        if token in ("pi", "π") or token.lstrip(".")[:1].isdecimal():
            value = math.pi if token in ("pi", "π") else int(token) if token.isdecimal() else float(token)
            return lambda scope: value
        if not token.isidentifier():
            raise Mistake(f"expected a number or a name; got {shown(token)}")
        if token in ("int", "uint", "float"):
            self.size()
        if token in _FUNCTIONS and self.accept("("):
            function, arguments = _FUNCTIONS[token], self.listed(self.formula, ")")
            return lambda scope: bounded(function(*(argument(scope) for argument in arguments)))
        self.mentioned.append(token)
        return lambda scope: scope[token]

    def shape(self) -> Formula:
        """A formula that decides how many gates there are."""
        start = len(self.mentioned)
        formula = self.formula()
        self.shaping += self.mentioned[start:]
        return formula

    def size(self) -> Formula | None:
        if not self.accept("["):
            return None
        size = self.shape()
        self.expect("]")
        return size

    def _bounds(self) -> list[Formula | None]:
        """What stands between the colons in square brackets."""
        start, parts = len(self.mentioned), list[Formula | None]()
        while not parts or (len(parts) < 3 and self.accept(":")):
            parts.append(None if self.peek() in (":", "]") else self.formula())
        self.expect("]")
        if len(parts) > 1:
            self.shaping += self.mentioned[start:]
        return [parts[0], None, parts[1]] if len(parts) == 2 else parts

    def values(self) -> Formula:
        """What a loop runs over."""
        if self.accept("{"):
            items = self.listed(self.shape, "}")
            return lambda scope: [item(scope) for item in items]
        self.expect("[")
        first, step, last = [*self._bounds(), None, None][:3]
        if not first or not last:
            raise Mistake("a loop's range needs both ends, as in [0:9]")
        return lambda scope: _span(first(scope), step(scope) if step else 1, last(scope))

    def operand(self) -> Formula:
        """One qubit or several, always as a sequence."""
        if re.fullmatch(r"\$\d+", self.peek()):
            number = int(self.take()[1:30])
            check_qubits(max(2, number + 1))
            self.physical = max(self.physical, number + 1)
            return lambda scope: (number,)
        name = self.name()

        def register(scope: Scope) -> Sequence[int]:
            if not isinstance(qubits := scope[name], range | tuple):
                raise Mistake(f"{shown(name)} is not a qubit")
            return qubits

        operand: Formula = register
        while self.accept("["):
            operand = self._indexed(operand)
        return operand

    def _indexed(self, register: Formula) -> Formula:
        if self.accept("{"):
            items = self.listed(self.formula, "}")
            self.expect("]")
        elif len(bounds := self._bounds()) == 3:
            return lambda scope: _sliced(register(scope), *(bound and bound(scope) for bound in bounds))
        elif not (items := [bound for bound in bounds if bound]):
            raise Mistake("an index is missing")

        def chosen(scope: Scope) -> Sequence[int]:
            qubits = register(scope)
            return tuple([qubits[_position(qubits, item(scope))] for item in items])

        return chosen

    def joined(self) -> Formula:
        parts = [self.operand()]
        while self.accept("++"):
            parts.append(self.operand())

        def join(scope: Scope) -> Sequence[int]:
            pieces = [part(scope) for part in parts]
            if sum(map(len, pieces)) > MAX_QUBITS:
                raise Mistake(f"a name may stand for {MAX_QUBITS:,} qubits at most")
            return pieces[0] if len(pieces) == 1 else tuple(qubit for piece in pieces for qubit in piece)

        return join


def _sliced(qubits: Sequence[int], first: Any, step: Any, last: Any) -> Sequence[int]:
    step = 1 if step is None else step
    ends = (0, -1) if step > 0 else (-1, 0)
    first, last = ends[0] if first is None else first, ends[1] if last is None else last
    last = min(last, len(qubits) - 1)  # as Qiskit allows
    span = _span(_position(qubits, first), step, _position(qubits, last))
    return qubits[span.start : span.stop if span.stop >= 0 else None : span.step]
