"""The envelope of a cone, its exponent m, and the verdict."""
