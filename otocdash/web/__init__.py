"""The Dash app: the state in the link, the controls, one module for each view, and the routes."""
