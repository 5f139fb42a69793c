"""Nucleotides before they are aligned: strands, circles, reading frames and translation."""
