"""The exact dynamic programme for two sequences or two profiles."""
