"""Other aligners' command lines, carried out by cmsa."""
