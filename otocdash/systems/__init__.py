"""What evolves: drives, circuits and the random models."""
