"""A multiple sequence aligner that honours what you already know."""
