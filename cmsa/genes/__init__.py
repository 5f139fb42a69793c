"""Nucleotide sequences as they are aligned: turned, rotated and read as codons."""
