"""Splits and the leak guard, windows, augmentations and batches."""
