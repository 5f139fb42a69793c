"""The figure for a paper: one layout, which SVG, PDF and PNG all draw."""
