"""Calculations that can be paused, and the threads that run them to their end."""
