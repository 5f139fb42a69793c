"""Plain data, errors and limits."""
