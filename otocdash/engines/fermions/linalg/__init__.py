"""Minors, Pfaffians and entropies of plain matrices."""
