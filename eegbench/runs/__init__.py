"""The run folder, the fold loop, sweeps and searches."""
