"""Finding the matchgates in a circuit that is spelt in other gates."""
