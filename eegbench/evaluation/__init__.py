"""From saved scores to decisions, metrics, intervals and tests."""
