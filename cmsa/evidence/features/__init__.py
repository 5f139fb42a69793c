"""Features from files: which record each belongs to, where in it, and `pin`."""
