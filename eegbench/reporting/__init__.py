"""Figures, pages and W&B. They are given saved results, and never train."""
