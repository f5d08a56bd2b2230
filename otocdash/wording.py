"""Counts and rounded numbers as they stand in a sentence."""


def counted(count: int, noun: str) -> str:
    """Such as "1 step" and "2,000 steps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def significant(value: float, digits: int = 3) -> str:
    """Such as "1,410", where the format g would give 1.41e+03."""
    near = float(f"{value:.{digits}g}")
    return f"{near:,.10g}" if abs(near) < 1e7 else f"{near:.{digits}g}".replace("e+0", "e").replace("e+", "e")
