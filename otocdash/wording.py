"""Counts and rounded numbers as they stand in a sentence."""

import math


def counted(count: int, noun: str) -> str:
    """Such as "1 step" and "2,000 steps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def significant(value: float, digits: int = 3) -> str:
    """Such as "1,410", where the format g would give 1.41e+03."""
    near = float(f"{value:.{digits}g}")
    return f"{near:,.10g}" if abs(near) < 1e7 else f"{near:.{digits}g}".replace("e+0", "e").replace("e+", "e")


def measured(value: float, error: float) -> str:
    """Such as "1.30 ± 0.03": to the error's first digit, or to three of the value's own."""
    if not value:
        return "0"
    fine = math.floor(math.log10(abs(value))) - 3
    known = error >= 10.0**fine / 2
    digits = -max(fine, math.floor(math.log10(error * 1.05))) if known else -fine - 1 - math.isnan(error)
    return " ± ".join(f"{round(part, digits):,.{max(0, digits)}f}" for part in (value, error)[: 1 + known])
