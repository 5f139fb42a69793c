"""What regular expressions and PROSITE patterns share: a syntax tree, and ways to match it."""
