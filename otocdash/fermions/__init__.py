"""The mathematics of free fermions: Pauli strings, propagators, minors, Pfaffians. Arrays in and out."""
