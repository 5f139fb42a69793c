"""Compiled loops that see only arrays, and the layer that builds and caches them."""
