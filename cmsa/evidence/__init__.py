"""What is known of residues beyond their letters."""
