"""Proteins' 3D structures as evidence for the pair HMM."""
