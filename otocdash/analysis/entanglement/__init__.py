"""The entanglement of a state or an operator."""
