"""Tokens, and the formulas and qubit operands made of them. Each is compiled to a function of the scope."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from otocdash.errors import shown
from otocdash.readers.qasm.arithmetic import ARGUMENTS, NO_POWER, Note, binary, function, unary
from otocdash.readers.qasm.registers import Bits, Index, bits_of, joined, loaded, part, span
from otocdash.readers.qasm.values import KINDS, Duration, Mistake, Unknown, Word, cast, known, truth, whole
from otocdash.systems.sizes import check_qubits

MAX_DEPTH = 64
MAX_TOKENS = 100_000  # in one statement
Item = TypeVar("Item")


class Scope(dict[str, Any]):
    """Values, bits, and sequences of qubits, by name."""

    def __init__(self, outer: "Scope | None" = None, walk: Any = None) -> None:
        self.outer = outer
        self.walk: Any = walk if outer is None else outer.walk  # runs the calls and measurements in formulas
        self.kinds: dict[str, Callable[[Any], Any]] = {}  # of the variables that may be assigned to

    def __missing__(self, name: str) -> Any:
        if self.outer is not None:
            return self.outer[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        raise Mistake(f"{shown(name)} is not declared, or has no value")


Formula = Callable[[Scope], Any]


_TOKEN = re.compile(
    r"""\s*+(0[xXbBo][\da-fA-F_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d[\d_]*)?|\$?\w+|"[^"\n]*"|'[^'\n]*'"""
    r"|->|(?:\*\*|<<|>>)=?|\+\+|&&|\|\||[-+*/%&|^~<>=!]=|.|\Z)"
)
_CONSTANTS = {"tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e, "true": True, "false": False}
_LOOSEST_FIRST = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "", "**"]
_LEVELS = {sign: level for level, signs in enumerate(_LOOSEST_FIRST, 1) for sign in signs.split()}
_POWER = _LEVELS["**"]
_NANOSECONDS = {"ns": 1, "us": 1e3, "µs": 1e3, "μs": 1e3, "ms": 1e6, "s": 1e9, "dt": 1}
_CLOSING = {"[": "]", "(": ")"}
UNREAD = {
    **dict.fromkeys(["array", "readonly", "mutable", "sizeof"], "arrays are not read. Use variables, or a for loop"),
    **dict.fromkeys(["complex", "im", "real", "imag"], "complex numbers are not read. Use floats"),
    "extern": "extern is not read, since its code is not in the file. Use def",
    **{word: f"{word} is not read, since it describes pulses. Use gates" for word in ("cal", "defcal")},
}


class Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        version = re.search(r"\bOPENQASM\s+(\d)", text)
        self.modern = version[1] == "3" if version else bool(re.search(r"\bqubit\b|stdgates\.inc", text))
        self.levels = _LEVELS if self.modern else _LEVELS | {"^": _POWER}
        self.in_pow = False
        self.effects = 0  # statements and calls so far that may make one turn of a loop differ from the next
        self.position = self.depth = self.tokens = self.physical = 0
        self.line = 1  # of the present statement
        self.mentioned: list[str] = []  # every name in a formula, in order
        self.shaping: list[str] = []  # those on which the number of gates may depend
        self.notes: dict[str, int] = {}  # sentences, each with the first line that earned it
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

    def skip_brackets(self, opening: str) -> None:
        """If there are any here."""
        depth = int(self.accept(opening))
        while depth:
            token = self.take()
            depth += (token == opening) - (token == _CLOSING[opening])

    def noting(self) -> Note:
        line, notes = self.line, self.notes
        return lambda sentence: notes.setdefault(sentence, line)

    def formula(self, binding: int = 0) -> Formula:
        self.descend()
        mentioned = len(self.mentioned)
        left = self._term()
        while (level := self.levels.get(sign := self.peek(), 0)) > binding:
            self.take()
            right = self.formula(level - (level == _POWER))  # powers group to the right
            literal = len(self.mentioned) == mentioned
            left = self.combined("**" if level == _POWER else sign, left, right, literal)
        self.depth -= 1
        return left

    def combined(self, sign: str, left: Formula, right: Formula, literal: bool = False) -> Formula:
        note, old_root = self.noting(), sign == "/" and literal and self.in_pow
        if sign == "/" and not self.modern:
            return lambda scope: binary(sign, cast("float", None, left(scope)), right(scope), note)
        if not (old_root or sign in ("&&", "||") or (sign == "^" and literal)):
            return lambda scope: binary(sign, left(scope), right(scope), note)

        def special(scope: Scope) -> Any:
            a = left(scope)
            if sign in ("&&", "||"):
                if isinstance(a, Unknown) or truth(a) == (sign == "||"):
                    return cast("bool", None, a)
                return cast("bool", None, right(scope))
            if type(b := right(scope)) is int and type(a) is int:
                if sign == "^":
                    raise Mistake(NO_POWER)
                if 0 < abs(a) < abs(b):  # nobody means pow(0), and the standard's own library writes pow(1/2)
                    note("A pow such as pow(1/2), on line {}, was read as a root, though OpenQASM 3 makes 1/2 zero.")
                    return a / b
            return binary(sign, a, b, note)

        return special

    def _literal(self, token: str) -> Any:
        if token[0] == '"':
            if not re.fullmatch(r'"[01](_?[01])*"', token):
                raise Mistake(f"a string of bits may hold only 0 and 1; got {shown(token)}")
            digits = token[1:-1].replace("_", "")
            return cast("bit", len(digits), int(digits, 2))
        if token[1:2] in ("x", "X", "b", "B", "o"):
            return int(token, 0)
        value = int(token) if token.replace("_", "").isdecimal() else float(token)
        if self.peek() == "im":
            raise Mistake(UNREAD["im"])
        if self.peek() in _NANOSECONDS:
            unit = self.take()
            return Duration(value * _NANOSECONDS[unit], "dt" if unit == "dt" else "ns")
        return value

    def _term(self) -> Formula:
        token = self.take()
        if token in ("-", "+", "!", "~"):
            inner, note = self.formula(_POWER - 1), self.noting()
            return lambda scope: unary(token, inner(scope), note)
        if token in ("pi", "π") or token[0] == '"' or token.lstrip(".")[:1].isdecimal():
            value = math.pi if token in ("pi", "π") else self._literal(token)
            return lambda scope: value
        if token == "(":
            term = self.formula()
            self.expect(")")
        elif not token.isidentifier():
            remedy = "" if token.isascii() else ". Retype the sign, or save the file as UTF-8"
            raise Mistake(f"expected a number or a name; got {shown(token)}{remedy}")
        elif self.peek() == "(" or (token in (*KINDS, "complex", "array") and self.peek() == "["):
            term = self.applied(token)
        else:
            self.mentioned.append(token)
            term = lambda scope: scope[token]  # noqa: E731
        term = self.indexed(term)
        return lambda scope: loaded(term(scope))

    def applied(self, name: str) -> Formula:
        """A cast or a built-in function."""
        if name == "durationof":
            self.skip_brackets("(")
            return lambda scope: Unknown("durationof depends on the device, so no gate may depend on it")
        if name not in KINDS and name not in ARGUMENTS:
            raise Mistake(UNREAD.get(name, f"{shown(name)} is not a known function. Define it before it is used"))
        size, note = self.size(), self.noting()
        self.expect("(")
        arguments, wanted = self.listed(self.formula, ")"), ARGUMENTS.get(name, 1)
        if len(arguments) != wanted:
            raise Mistake(f"{name} takes {wanted} argument{'s' * (wanted != 1)}; got {len(arguments)}")
        if name in KINDS:
            return lambda scope: cast(name, whole(size(scope)) if size else None, arguments[0](scope))
        return lambda scope: function(name, [argument(scope) for argument in arguments], note)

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
        if self.accept(",") and self.peek() != "]":
            raise Mistake("an index of several dimensions is for arrays, which are not read. For a set, write [{0, 1}]")
        self.expect("]")
        if len(parts) > 1:
            self.shaping += self.mentioned[start:]
        return [parts[0], None, parts[1]] if len(parts) == 2 else parts

    def values(self) -> Formula:
        """What a loop runs over."""
        if self.accept("{"):
            items = self.listed(self.shape, "}")
            return lambda scope: [item(scope) for item in items]
        if not self.accept("["):
            register = self.shape()
            return lambda scope: _each_bit(register(scope))
        first, step, last = [*self._bounds(), None, None][:3]
        if not first or not last:
            raise Mistake("a loop's range needs both ends, as in [0:9]")
        return lambda scope: span(first(scope), step(scope) if step else 1, last(scope))

    def operand(self) -> Formula:
        """One qubit or several, always as a sequence."""
        if re.fullmatch(r"\$\d+", self.peek()):
            number = int(self.take()[1:30])
            check_qubits(max(2, number + 1))
            self.physical = max(self.physical, number + 1)
            return lambda scope: (number,)
        if self.peek() == "(":
            return self._bracketed(self.operand)
        name = self.name()

        def register(scope: Scope) -> Sequence[int]:
            if not isinstance(qubits := scope[name], range | tuple):
                raise Mistake(f"{shown(name)} is not a qubit")
            return qubits

        return self.indexed(register)

    def _bracketed(self, read: Callable[[], Formula]) -> Formula:
        self.expect("(")
        self.descend()
        inner = read()
        self.depth -= 1
        self.expect(")")
        return self.indexed(inner)

    def indexed(self, value: Formula) -> Formula:
        while self.accept("["):
            value = _part(value, self.index())
        return value

    def index(self) -> Callable[[Scope], Index]:
        """What follows an opening square bracket."""
        if self.accept("{"):
            items = self.listed(self.formula, "}")
            self.expect("]")
        elif len(bounds := self._bounds()) == 3:
            return lambda scope: slice(*(bound and bound(scope) for bound in (bounds[0], bounds[2], bounds[1])))
        elif not (items := [bound for bound in bounds if bound]):
            raise Mistake("an index is missing")
        return lambda scope: [item(scope) for item in items]

    def alias(self) -> Formula:
        parts: list[Formula] = []
        while not parts or self.accept("++"):
            if self.peek() == "(":
                parts.append(self._bracketed(self.alias))
            else:
                parts.append(self.operand() if self.peek()[:1] == "$" else self.indexed(variable(self.name())))
        return lambda scope: joined([each(scope) for each in parts])


def variable(name: str) -> Formula:
    return lambda scope: scope[name]


def _part(value: Formula, index: Callable[[Scope], Index]) -> Formula:
    return lambda scope: part(value(scope), index(scope))


def _each_bit(value: Any) -> list[Word]:
    bits: Bits = bits_of(known(value, "for"))
    return [Word("bit", 1, digit & 1) for digit in bits.store]
