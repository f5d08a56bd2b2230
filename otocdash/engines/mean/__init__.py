"""The mean over a brickwork of fresh random gates, as a Markov chain on Pauli strings."""
