"""Mutation testing: small faults are put into the code in memory, to see whether a test notices."""
