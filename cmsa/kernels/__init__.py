"""Compiled loops that see only arrays. Importing one does not import numba."""
