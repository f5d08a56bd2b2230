"""OpenQASM files. Qiskit parses them; the scan here only measures a file first, so that a vast one is never built."""

import re
from collections import Counter
from typing import Any

from otocdash.errors import InputError, missing_extra, shown
from otocdash.systems.recognition.program import Program
from otocdash.systems.sizes import MAX_GATES, MAX_QUBITS, check_gates, check_qubits

LIBRARIES = ("qelib1.inc", "stdgates.inc")
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_REGISTER = re.compile(r"\b(qreg|creg)\s+(\w+)\s*\[([^\]\[]*)\]|\b(qubit|bit)\b\s*(?:\[([^\]\[]*)\])?\s*(\w*)")
_DEFINITION = re.compile(r"\bgate\s+(\w+)\b[^{};]{0,100000}+\{([^{}]*+)\}")
_WORD = re.compile(r"(?<![\w$])([^\W\d]\w*+)\s*+(\[\s*\d+\s*\])?")
_NOT_GATES = {"OPENQASM", "include", "qreg", "creg", "qubit", "bit", "let", "input", "opaque"}


def looks_like_qasm(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(OPENQASM\s|qreg\s|qubit\s*\[|include\s*\")", text[:100_000], re.MULTILINE))


def _registers(text: str) -> dict[str, int]:
    sizes, totals = {}, Counter[bool]()
    for found in _REGISTER.finditer(text):
        size = (found[3] or found[5] or "1").strip()
        if not size.isdecimal():
            raise InputError(f"A register's size must be a plain number; got {shown(found[0])}.")
        quantum = (found[1] or found[4]).startswith("q")
        sizes[found[2] or found[6]] = count = int(size[:30])
        totals[quantum] += count
        if totals[True] > MAX_QUBITS:
            check_qubits(totals[True])
        if totals[False] > MAX_GATES:
            raise InputError(
                f"A file may have {MAX_GATES:,} classical bits; this one has more. Delete its measurements."
            )
    for physical in set(re.findall(r"\$(\d{1,30})", text)):
        check_qubits(max(2, int(physical) + 1))
    widest = max(sizes.values(), default=1)
    return sizes | dict.fromkeys(re.findall(r"\blet\s+(\w+)", text), widest)


def _gate_count(body: str, defined: dict[str, int], registers: dict[str, int]) -> int:
    """A gate on a whole register counts once for each of its qubits, and so does a barrier."""
    total = 0
    for statement, repeats in Counter(body.split(";")).items():
        words = _WORD.findall(statement)
        if not words or words[0][0] in _NOT_GATES:
            continue
        if re.search(r"\b(pow|ctrl|negctrl)\b", statement) and "@" in statement:
            operands = statement.rpartition("@")[2].rpartition(")")[2]
            if operands.count(",") > 1 or re.search(r"ctrl\s*\((?!\s*1\s*\))", statement):
                raise InputError(f"pow and ctrl may make gates on two qubits at most; got {shown(statement.strip())}.")
        spread = max(1 if index else registers.get(word, 1) for word, index in words)
        total += repeats * spread * max(defined.get(word, 1) for word, _ in words)
        check_gates(total)
    return total


def _scan(text: str) -> set[str]:
    """Refuse a file that is past the limits, and return the names that it defines."""
    for name in re.findall(r"\binclude\s*[\"']([^\"'\n]*)", text):
        if name not in LIBRARIES:
            raise InputError(
                f"A file may include only {' or '.join(LIBRARIES)}; got {shown(name)}. Paste its gates in."
            )
    check_gates(text.count(";") - 3 * MAX_QUBITS)
    registers, defined = _registers(text), dict[str, int]()
    for name, body in _DEFINITION.findall(text):
        defined[name] = max(1, _gate_count(body, defined, {}))
    _gate_count(re.sub(r"[{}]", ";", _DEFINITION.sub("", text)), defined, registers)
    return {*defined, *registers}


def _parse(text: str, own_names: set[str]) -> Any:
    from qiskit import qasm2, qasm3
    from qiskit.circuit.library import RYYGate, iSwapGate

    version = re.search(r"\bOPENQASM\s+(\d)", text)
    if version[1] == "3" if version else re.search(r"\bqubit\b|stdgates\.inc", text):
        # Cirq writes sxdg, which the standard library lacks. The definition adds no line, so messages stay right.
        extra = "" if "sxdg" in own_names else " gate sxdg a { s a; h a; s a; }"
        return qasm3.loads(re.sub(r'stdgates\.inc["\']\s*;', lambda found: found[0] + extra, text, count=1))
    customary = [
        *qasm2.LEGACY_CUSTOM_INSTRUCTIONS,
        qasm2.CustomInstruction("ryy", 1, 2, RYYGate, builtin=True),
        qasm2.CustomInstruction("iswap", 0, 2, iSwapGate, builtin=True),
    ]
    # Qiskit would put its own gate in place of one that the file defines under the same name.
    gates = [gate for gate in customary if gate.name not in own_names]
    return qasm2.loads(text, include_path=(), custom_instructions=gates, custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL)


def program_from_qasm(text: str) -> Program:
    text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n") or " ", text)
    names = _scan(text)
    try:
        parsed = _parse(text, names)
    except ImportError:
        raise missing_extra("Reading OpenQASM", "circuits") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Qiskit's Rust is no Exception
        raise InputError(f"The file is not OpenQASM that Qiskit can read: {_complaint(error)}") from None
    from otocdash.systems.recognition.instructions import program_from_qiskit

    return program_from_qiskit(parsed)


def _complaint(error: BaseException) -> str:
    """The parser's message, with the place spelt out."""
    message = str(getattr(error, "message", error))
    for argument in getattr(error.__cause__, "args", ()):  # the OpenQASM 3 parser names no place
        if token := getattr(argument, "offendingToken", None):
            message = f"line {token.line}: unexpected {shown(token.text)}"
    return re.sub(r"^(?:<input>:|L)?(\d+)[,:]C?\d+:", r"line \1:", message or type(error).__name__)[:300]
