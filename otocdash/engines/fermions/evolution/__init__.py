"""The propagator u of the modes, step by step."""
