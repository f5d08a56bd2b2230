"""The one error for bad input, and the checks that every layer shares."""

import math
from collections.abc import Collection
from numbers import Real


class InputError(ValueError):
    """Input that breaks a rule. The message gives the rule, the value received and the remedy."""


def shown(value: object) -> str:
    """Quote a user's value for a message, cut short if it is long."""
    if isinstance(value, str) and not value.strip():
        return "nothing"
    text = str(value) if isinstance(value, Real) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def number(name: str, value: object, low: float, high: float, *, whole: bool = False) -> float:
    """Return `value` as a float, provided that it lies in [low, high]."""
    if isinstance(value, Real) and not isinstance(value, bool) and value >= low and value <= high:  # type: ignore[operator]
        result = float(value)
        if math.isfinite(result) and (not whole or result.is_integer()):
            return result + 0.0  # -0.0 would be a second cache key for 0
    kind = "a whole number" if whole else "a number"
    limits = f"from {low:.10g} to {high:.10g}" if math.isfinite(high) else f"of {low:.10g} or more"
    raise InputError(f"{name} must be {kind} {limits}; got {shown(value)}.")


def integer(name: str, value: object, low: float, high: float) -> int:
    """Return `value` as an int, provided that it is whole and lies in [low, high]."""
    return int(number(name, value, low, high, whole=True))


def number_from_text(name: str, text: str, low: float, high: float, *, whole: bool = False) -> float:
    """Read a typed number that must lie in [low, high]."""
    value: object
    try:
        value = int(text) if text.strip().isdecimal() else float(text.replace("−", "-"))
    except ValueError:
        value = text
    return integer(name, value, low, high) if whole else number(name, value, low, high)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return the option that `value` names, in any letter case."""
    if isinstance(value, str) and value in options:  # a formula may have both j and J
        return value
    for option in options:
        if isinstance(value, str) and value.strip().lower() == option.lower():
            return option
    raise InputError(f"{name} must be one of {', '.join(options)}; got {shown(value)}.")


def missing_extra(purpose: str, extra: str) -> InputError:
    """The error for a feature whose optional dependency is not installed."""
    return InputError(f'{purpose} needs the "{extra}" extra. In the project folder, run: pip install ".[{extra}]"')
