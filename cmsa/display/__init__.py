"""An alignment for people to look at: in the terminal, as a figure and as a page."""
