"""The papers' methods, which choose sites by score while they align. Their table is `pairwise`."""
