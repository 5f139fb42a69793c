"""A protein language model's view of each residue."""
