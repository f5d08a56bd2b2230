"""A system's time: what its rows stand for, whether it repeats, and freely chosen times."""
