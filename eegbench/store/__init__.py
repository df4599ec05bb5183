"""Runs on disk: their folders, identities and migrations."""
