"""What operators and built-in functions make of typed values."""

import math
import operator
from collections.abc import Callable
from typing import Any

from otocdash.errors import shown
from otocdash.readers.qasm.values import (
    MAX_WIDTH,
    Duration,
    Mistake,
    Real,
    Unknown,
    Word,
    cast,
    is_angle,
    number,
    truth,
    whole,
    wrapped,
)

Note = Callable[[str], Any]  # takes a sentence with {} for the line
NO_POWER = "^ is no power in OpenQASM 3. Write **"
_MAX_EXPONENT = 65_536
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_REAL: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
    **{sign: getattr(operator, name) for sign, name in _COMPARISONS.items()},
}
_OF_FLOATS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ["sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt"]},
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    "ln": math.log,
    "floor": math.floor,
    "ceiling": math.ceil,
}
ARGUMENTS = dict.fromkeys([*_OF_FLOATS, "abs", "popcount"], 1) | dict.fromkeys(["mod", "pow", "rotl", "rotr"], 2)


def binary(sign: str, a: Any, b: Any, note: Note) -> Any:
    if type(a) is float and type(b) in (int, float) and sign in _REAL:
        return number(_REAL[sign](a, b))
    if isinstance(a, Unknown) or isinstance(b, Unknown):
        return a if isinstance(a, Unknown) else b
    if isinstance(a, Duration) or isinstance(b, Duration):
        return _timed(sign, a, b)
    if sign in ("<<", ">>"):
        return _shifted(sign, a, whole(b))
    if is_angle(a) or is_angle(b):
        return _angular(sign, a, b, note)
    if _is_whole(a) and _is_whole(b):
        return _integral(sign, a, b, note)
    if sign in _BITWISE:
        raise Mistake(NO_POWER if sign == "^" else f"{sign} takes whole numbers or bits, not floats")
    result = number(_REAL[sign](number(a), number(b)))
    if sign in _COMPARISONS or float in (type(a), type(b)):
        return result
    return cast("float", max(each.width for each in (a, b) if isinstance(each, Real)), result)


def unary(sign: str, value: Any, note: Note) -> Any:
    if isinstance(value, Unknown) or sign == "+":
        return value
    if sign == "!":
        return not truth(value)
    if sign == "-":
        if is_angle(value):
            return wrapped("angle", value.width, -value.count)
        if isinstance(value, Word) and value.kind == "uint" and value.count:
            note("Line {} negates a uint, which was read as a negative number. Some tools wrap it: cast it to int.")
        return binary("*", value, -1, note)
    if isinstance(value, Word):
        return wrapped(value.kind, value.width, ~value.count)
    return not value if isinstance(value, bool) else ~whole(value)


def function(name: str, arguments: list[Any], note: Note) -> Any:
    for argument in arguments:
        if isinstance(argument, Unknown):
            return argument
    value, last = arguments[0], arguments[-1]
    if name in _OF_FLOATS:
        return number(float(_OF_FLOATS[name](number(value))))
    if name == "abs":
        return abs(number(value))
    if name in ("mod", "pow"):
        return binary("%" if name == "mod" else "**", number(value), number(last), note)
    if name == "popcount" and type(value) is int and value >= 0:
        return value.bit_count()
    if not isinstance(value, Word):
        raise Mistake(f"{name} takes bits, or a type with a width such as uint[8]")
    bits = value.count % (1 << value.width)
    if name == "popcount":
        return bits.bit_count()
    places = whole(last) * (1 if name == "rotl" else -1) % value.width
    return wrapped(value.kind, value.width, bits << places | bits >> (value.width - places))


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | Word) and not is_angle(value)


def _count(value: int | Word) -> int:
    return value.count if isinstance(value, Word) else int(value)


def _shifted(sign: str, value: Any, places: int) -> Any:
    if places < 0:
        raise Mistake(f"a shift cannot be negative; got {shown(places)}")
    move = operator.lshift if sign == "<<" else operator.rshift
    if isinstance(value, Word):
        return wrapped(value.kind, value.width, move(value.count, min(places, value.width)))
    return number(move(whole(value), min(places, 2 * MAX_WIDTH)))


def _promoted(sign: str, a: Any, b: Any) -> tuple[str, int] | None:
    """The wider type, and of two as wide the unsigned. None is the machine's int, which bits join in arithmetic."""
    words = [each for each in (a, b) if isinstance(each, Word) and (each.kind != "bit" or sign in _BITWISE)]
    if not words:
        return None
    widest = max(words, key=lambda word: (word.width, word.kind != "int"))
    if len(words) == 2 or widest.width >= 64:
        return widest.kind, widest.width
    fits = sign in _BITWISE and all(0 <= _count(each) < 1 << widest.width for each in (a, b))
    return (widest.kind, widest.width) if fits and widest.kind != "int" else None


def _integral(sign: str, a: Any, b: Any, note: Note) -> Any:
    common, x, y = _promoted(sign, a, b), _count(a), _count(b)
    if common and common[0] == "uint" and min(x, y) < 0 and (sign in _COMPARISONS or sign in ("/", "%")):
        note("Line {} mixes a negative number with a uint, so it was made unsigned, as in C.")
        x, y = x % (1 << common[1]), y % (1 << common[1])
    if sign in _COMPARISONS:
        return _REAL[sign](x, y)
    if sign in _BITWISE:
        if sign == "^" and type(a) is int and type(b) is int:
            note("In OpenQASM 3, ^ is an exclusive or, as on line {}. For a power, write **.")
        result = _BITWISE[sign](x, y)
    elif sign in ("/", "%"):
        quotient = abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)
        if (rest := x - quotient * y) and sign == "/":
            note("OpenQASM 3 drops the fraction when it divides whole numbers, as on line {}. Write 1.0/2 to keep it.")
        elif rest and (x < 0) != (y < 0):
            note("The remainder on line {} has the sign of the number divided, as in C and unlike Python.")
        result = quotient if sign == "/" else rest
    elif sign != "**":
        result = _REAL[sign](x, y)
    elif y < 0:
        return math.pow(x, y)
    elif abs(x) < 2:
        result = x ** min(y, 2 + y % 2)
    elif y * math.log2(abs(x)) < 1024:
        result = x**y
    elif common and y <= _MAX_EXPONENT:
        result = pow(x, y, 1 << common[1]) + (1 << common[1])  # still out of range, so that it is noted
    else:
        raise Mistake("a power is too large to be a finite number")
    if common is None:
        return number(result)
    if (word := wrapped(*common, result)).count != result:
        note("A result on line {} does not fit its type, and wraps around. To keep it, use a wider type.")
    return word


def _angular(sign: str, a: Any, b: Any, note: Note) -> Any:
    width = max(each.width for each in (a, b) if is_angle(each))
    if (sign == "*" and _is_whole(a)) or (sign in ("*", "/") and _is_whole(b)):
        x, y = _count(a), _count(b)
        return wrapped("angle", width, x * y if sign == "*" else x // abs(y) * (1 if y > 0 else -1))
    if sign in ("*", "**", "%") or (sign == "/" and not (is_angle(a) and is_angle(b))):
        note("The standard has no rule for what line {} does to an angle, so it was taken as a float from 0 to 2π.")
        return number(_REAL[sign](number(a), number(b)))
    if sign in _BITWISE and not (is_angle(a) and is_angle(b)):
        raise Mistake(NO_POWER if sign == "^" else f"{sign} cannot join an angle and a number")
    x, y = cast("angle", width, a).count, cast("angle", width, b).count
    if sign in _COMPARISONS:
        return _REAL[sign](x, y)
    if sign == "/":
        return Word("uint", width, x // y)
    return wrapped("angle", width, (_BITWISE.get(sign) or _REAL[sign])(x, y))


def _timed(sign: str, a: Any, b: Any) -> Any:
    if isinstance(a, Duration) and isinstance(b, Duration):
        if a.unit != b.unit and a.length and b.length:
            return Unknown("the length of dt depends on the device. Use one kind of unit")
        if sign in ("+", "-"):
            return Duration(_REAL[sign](a.length, b.length), a.unit if a.length else b.unit)
        if sign == "/" or sign in _COMPARISONS:
            return _REAL[sign](a.length, b.length)
    elif isinstance(a, Duration) and sign in ("*", "/"):
        return Duration(_REAL[sign](a.length, number(b)), a.unit)
    elif sign == "*":
        return _timed(sign, b, a)
    raise Mistake(f"{sign} cannot be applied to a duration in this way")
