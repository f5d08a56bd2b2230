"""The types of classical values, and the casts between them. Python's own stand for bool, int and float."""

import math
import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from otocdash.errors import InputError, shown

MACHINE_WIDTH = 64  # of a uint or an angle that states none
MAX_WIDTH = 1000  # of a number
KINDS = ("int", "uint", "float", "angle", "bool", "bit", "duration", "stretch")
_PACKINGS = {16: "e", 32: "f"}


class Mistake(Exception):
    """What is wrong with a statement. Whoever knows its line reports it."""


class Feedback(Mistake):
    """Names a thing that depends on a measurement."""


def unreadable(line: int, reason: object) -> InputError:
    if isinstance(reason, Feedback):
        cause = f"{reason} (line {line}) depends on a qubit measured midway"
        return InputError(f"This is not a matchgate circuit: {cause}. Remove the condition.")
    return InputError(f"The OpenQASM cannot be read at line {line}: {reason}.")


@dataclass(slots=True)
class Word:
    """An int[n], uint[n], bit[n] or angle[n]. An angle's `count` is in steps of 2π/2ⁿ."""

    kind: str
    width: int
    count: int


@dataclass(slots=True)
class Real:
    """A float[16] or float[32]."""

    width: int
    value: float


@dataclass(slots=True)
class Duration:
    length: float
    unit: str  # ns or dt


@dataclass(slots=True)
class Unknown:
    """What the file does not settle. It spreads through formulas, and is a fault only where a gate depends on it."""

    reason: str


MEASURED = Unknown("measured")


def known(value: Any, user: str = "a value") -> Any:
    if value is MEASURED:
        raise Feedback(user)
    if isinstance(value, Unknown):
        raise Mistake(value.reason)
    return value


def wrapped(kind: str, width: int, count: int) -> Word:
    count &= (1 << width) - 1
    return Word(kind, width, count - (1 << width) if kind == "int" and count >> (width - 1) else count)


def number(value: Any) -> Any:
    """As a finite int or float."""
    if type(value) is float or isinstance(value, int):
        if abs(value) < 1e308:
            return value
        raise Mistake("a value is not a finite number")
    if isinstance(value, Word):
        return value.count / (1 << value.width) * math.tau if value.kind == "angle" else number(value.count)
    if isinstance(value, Real):
        return value.value
    if isinstance(known(value), Duration):
        raise Mistake("a duration is not a number. Divide it by another, such as 1ns")
    raise Mistake("a qubit is not a number")


def whole(value: Any) -> int:
    if (value := number(value)) != int(value):
        raise Mistake(f"a size, index or bound must be a whole number; got {shown(value)}")
    return int(value)


def truth(value: Any) -> bool:
    return bool(value.count if isinstance(value, Word) else number(value))


def is_angle(value: Any) -> bool:
    return isinstance(value, Word) and value.kind == "angle"


def cast(kind: str, width: int | None, value: Any) -> Any:
    if isinstance(value, Unknown):
        return value
    if kind in ("duration", "stretch"):
        if not isinstance(value, Duration) and number(value):
            raise Mistake("a duration needs a unit, as in 10ns")
        return value if isinstance(value, Duration) else Duration(0, "ns")
    if kind == "bool":
        return truth(value)
    if width is not None and not 0 < width <= (10 * MAX_WIDTH if kind == "bit" else MAX_WIDTH):
        raise Mistake(f"a number may be 1 to {MAX_WIDTH:,} bits wide; got {kind}[{shown(width)}]")
    if kind == "float":
        return _real(width or MACHINE_WIDTH, float(number(value)))
    if kind == "angle":
        return _angle(width, value)
    if is_angle(value) and kind != "bit":
        raise Mistake(f"an angle cannot be cast to {kind}. Cast it to bits first")
    count = value.count if isinstance(value, Word) else int(number(value))
    if width is None and kind == "bit":
        width = value.width if isinstance(value, Word) else 1
    if width is None:
        return count if kind == "int" or count >= 0 else count % (1 << MACHINE_WIDTH)
    return wrapped(kind, width, count)


def _real(width: int, value: float) -> Real | float:
    if width >= MACHINE_WIDTH:
        return value
    if width not in _PACKINGS:
        raise Mistake(f"float[{width}] is not read. Use a width of 16, 32 or 64")
    return Real(width, struct.unpack(_PACKINGS[width], struct.pack(_PACKINGS[width], value))[0])


def _angle(width: int | None, value: Any) -> Word:
    """The nearest one, and the even one of two as near."""
    if isinstance(value, Word) and value.kind in ("angle", "bit"):
        width = width or value.width
        if value.kind == "bit" and width != value.width:
            raise Mistake(f"bit[{value.width}] cannot be cast to angle[{width}]. Give them one width")
        return wrapped("angle", width, round(Fraction(value.count << width, 1 << value.width)))
    width = width or MACHINE_WIDTH
    return wrapped("angle", width, round(math.ldexp(math.fmod(number(value), math.tau) / math.tau, width)))
