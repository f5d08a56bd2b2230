"""What is measured: light cones, envelopes, phase diagrams and truncation."""
