"""Joining and placing rows for the best score."""
