"""Doped circuits: the mean light cone, and the butterfly velocity."""
