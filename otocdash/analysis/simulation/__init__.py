"""Expectation values, and their truncation by Theorem 2."""
