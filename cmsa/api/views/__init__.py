"""The sequences as they are aligned, where that is not as they were given."""
