"""Result in, Plotly figure out, for the page, the command line and notebooks.

Figures are built as plain dicts holding NumPy arrays: validating a `go.Figure` takes longer than
computing a light cone. A module's `plot` serves the result that `analysis` defines under the same name.
"""
