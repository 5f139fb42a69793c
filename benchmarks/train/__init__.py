"""Trains every weight that cmsa ships."""
