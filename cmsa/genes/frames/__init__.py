"""How each gene falls into codons, across frameshifts, and by which genetic code."""
