"""What evolves: drives, circuits, the random models, and the readers of their files."""
