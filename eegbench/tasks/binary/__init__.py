"""Two classes, of which the second is the clinical positive."""
