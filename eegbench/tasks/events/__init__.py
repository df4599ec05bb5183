"""Seizures, or other events with an onset and an end."""
