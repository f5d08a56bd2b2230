"""The light cone, and single correlators."""
