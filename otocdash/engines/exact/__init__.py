"""Matrices in the whole Hilbert space: any chain, if it is short."""
