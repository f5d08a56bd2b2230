"""A Hamiltonian typed as text. The text is parsed and walked, and never run as code."""
