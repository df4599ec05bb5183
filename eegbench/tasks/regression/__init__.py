"""A number, such as a cognitive score or age."""
