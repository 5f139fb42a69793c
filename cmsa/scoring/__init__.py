"""Matrices, gap costs and the score of finished rows."""
