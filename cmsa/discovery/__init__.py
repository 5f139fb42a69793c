"""Finds the conserved motifs of an aligned family, and writes them as patterns."""
