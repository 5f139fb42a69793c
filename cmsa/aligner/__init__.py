"""Ways to put a whole family together."""
