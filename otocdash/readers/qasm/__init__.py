"""OpenQASM 2 and 3: a file is parsed, then counted, and only then expanded into a Program."""

import re

from otocdash.errors import InputError
from otocdash.readers.qasm.expansion import Expansion
from otocdash.readers.qasm.statements import Parser
from otocdash.readers.qasm.values import unreadable
from otocdash.readers.qasm.walk import Count
from otocdash.systems.recognition.program import Program
from otocdash.systems.sizes import MAX_QUBITS, check_gates

_VERBATIM = r'"[^"\n]*"|(?:^|[;{}])[ \t]*+(?:#?pragma\b|@\w)[^\n]*'  # in which /* opens no comment
_COMMENT = re.compile(rf"({_VERBATIM})|//[^\n]*|/\*.*?(?:\*/|(\Z))", re.DOTALL | re.MULTILINE)


def _blanked(found: re.Match[str]) -> str:
    if found[2] is not None and ";" in found[0]:
        line = found.string.count("\n", 0, found.start()) + 1
        raise unreadable(line, "a comment is never closed, and hides the statements after it. End it with */")
    return found[1] or "\n" * found[0].count("\n") or " "


def looks_like_qasm(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(OPENQASM\s|qreg\s|qubit\s*\[|include\s*\")", text[:100_000], re.MULTILINE))


def program_from_qasm(text: str) -> Program:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "//" in text or "/*" in text:
        text = _COMMENT.sub(_blanked, text)
    check_gates(text.count(";") - 3 * MAX_QUBITS)
    try:
        parser = Parser(text)
        body = parser.file()
        names = Count(parser.physical).qubit_names(body)
        program = Program(names)
        Expansion(program).file(body)
    except RecursionError:
        raise InputError("The file's formulas or definitions are nested too deeply. Simplify them.") from None
    for sentence, line in parser.notes.items():
        program.notes[sentence.format(line)] = None
    return program
