"""The input formats: each reader turns text into headers and rows."""
