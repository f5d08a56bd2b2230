"""Long interacting chains as a matrix product operator, for as long as that is within a tolerance."""
