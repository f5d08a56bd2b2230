"""Gaussian states, and what an evolved Pauli string gives in them."""
