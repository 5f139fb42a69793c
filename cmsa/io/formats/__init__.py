"""The formats of sequences and alignments: in each file, its reader and then its writer."""
