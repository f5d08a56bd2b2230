"""Free fermions: exact at any size, for matchgates."""
