"""A measurement over two parameters of a model."""
