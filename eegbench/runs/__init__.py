"""The fold loop, and the sweeps and searches that go through it."""
