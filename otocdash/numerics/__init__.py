"""What the systems and all engines share: Pauli strings, gates, plain arrays of a dynamics, and compiling."""
