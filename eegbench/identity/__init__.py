"""What a configured part counts as in the identity of a run, a model or a cache entry."""
