"""Joining and placing rows by the posteriors of the pair HMM."""
