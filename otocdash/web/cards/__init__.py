"""The cards of the main view. Each has a `layout` and its `panels`."""
