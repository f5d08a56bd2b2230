"""What the figures share: their look, their axes, and their forms for print and for a notebook."""
