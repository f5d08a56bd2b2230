"""One fermion as a wave packet, which the long chain follows and the check of a time step tries."""
