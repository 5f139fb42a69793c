"""Readers of features, one for each format; `registry` tells the formats apart."""
