"""Our numbers beside brute force, and beside the paper's claims."""
