"""What every result shares: its methods, its saved format, and how files are written."""
