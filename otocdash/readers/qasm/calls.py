"""Gates: their definitions, and the statements that apply them."""

import re

from otocdash.errors import shown
from otocdash.readers.qasm.expressions import Formula, Reader, Scope
from otocdash.readers.qasm.library import AMBIGUOUS, GATES, Builtin
from otocdash.readers.qasm.nodes import Call, Definition
from otocdash.readers.qasm.values import Mistake, number

_QUBIT = r"(?:[A-Za-z_]\w*+\[\d{1,5}\]|\$\d{1,5})"
_DECIMAL = re.compile(r"-?\d+\.\d+(?:e-?\d+)?")
_PLAIN = re.compile(rf"([A-Za-z_]\w*+)(?: ?\(([-+*/., \deEpi]{{1,90}})\) *| +)({_QUBIT}(?:, ?{_QUBIT})?) *;")


class CallReader(Reader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.gates: dict[str, Builtin | Definition] = dict(GATES)
        self.settled: set[str] = set()  # gates that were defined or used
        self.plain: dict[str, Call] = {}
        self._operands: dict[str, list[Formula]] = {}

    def plain_call(self, start: int) -> Call | None:
        """The bulk of a compiled file: one gate, literal angles, literal qubits. Each spelling is parsed once."""
        found = _PLAIN.match(self.text, start)
        if not found or found[1] not in self.gates:
            return None
        if (call := self.plain.get(found[0])) is None:
            mentioned, self.tokens = len(self.mentioned), 0
            angles: list[Formula] = []
            if found[2] and _DECIMAL.fullmatch(found[2]):
                value = float(found[2])
                angles = [lambda scope: value]
            elif found[2]:
                self.position = found.start(2)
                angles = self.listed(self.formula, ")")
            if found[3] not in self._operands:
                self.position = found.start(3)
                self._operands[found[3]] = self.listed(self.operand, ";")
            call = self._checked(found[1], angles, self._operands[found[3]], [])
            if len(self.mentioned) == mentioned:
                call.literal, self.plain[found[0]] = True, call
        self.position = found.end()
        return call

    def call(self, name: str) -> Call:
        modifiers: list[tuple[str, Formula | None]] = []
        start = len(self.mentioned)
        effects, fixed, repeats = self.effects, list[Formula](), list[Formula]()
        while name in ("inv", "pow", "ctrl", "negctrl") and name not in self.gates:
            argument = None
            if name == "pow" or (name != "inv" and self.peek() == "("):
                self.expect("(")
                self.in_pow, mentioned = name == "pow", len(self.mentioned)
                argument = self.formula()
                self.in_pow = False
                if name == "pow":
                    (fixed if len(self.mentioned) == mentioned else repeats).append(argument)
                self.expect(")")
            self.expect("@")
            modifiers.append((name, argument))
            name = self.name()
        if name not in self.gates:
            cause = "means different things in different toolkits" if name in AMBIGUOUS else "is not a known gate"
            raise Mistake(f"{shown(name)} {cause}. Define it before it is used")
        in_modifiers = self.mentioned[start:]
        angles = self.listed(self.formula, ")") if self.accept("(") else []
        self.skip_brackets("[")  # how long the gate takes
        call = self._checked(name, angles, self.listed(self.operand, ";"), modifiers)
        call.calling = self.effects != effects
        if len(call.operands) > 2:  # its powers are written out as copies
            self.shaping += in_modifiers
            call.repeats = repeats
            for power in fixed:
                call.cost = min(call.cost * max(1, abs(number(power(Scope())))), 1e12)
        return call

    def _checked(
        self, name: str, angles: list[Formula], operands: list[Formula], modifiers: list[tuple[str, Formula | None]]
    ) -> Call:
        gate = self.gates[name]
        self.settled.add(name)
        wanted = gate.angles if isinstance(gate, Builtin) else len(gate.angle_names)
        if len(angles) != wanted:
            raise Mistake(f"{shown(name)} takes {wanted} angle{'s' * (wanted != 1)}; got {len(angles)}")
        cost = 1 if isinstance(gate, Builtin) else gate.cost
        return Call(name, gate, angles, operands, cost + len(modifiers) + len(operands) // 8, modifiers)

    def signature(self, end: str) -> tuple[str, list[str], list[str]]:
        name = self.name()
        angles = self.listed(self.name, ")") if self.accept("(") else []
        qubits = self.listed(self.name, end)
        if len({*angles, *qubits}) < len(angles) + len(qubits):
            raise Mistake(f"two arguments of {shown(name)} have the same name")
        if "pi" in angles or "π" in angles:
            raise Mistake("pi cannot name an argument")
        return name, angles, qubits

    def define(self, name: str, gate: Builtin | Definition) -> None:
        if name in self.settled:
            raise Mistake(f"{shown(name)} was already defined or used. Define each gate once, before its first use")
        self.settled.add(name)
        self.gates[name] = gate
