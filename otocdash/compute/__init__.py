"""When and where work runs: the cache, jobs and their scheduler, sweeps, and limits."""
