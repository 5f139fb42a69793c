"""Aligns a family by homology, chooses its sites, and joins rows by score where that is asked."""
