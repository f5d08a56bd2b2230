"""The long chain: one fermion with no walls."""
