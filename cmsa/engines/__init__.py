"""Exact constrained alignment of two sequences or two profiles."""
