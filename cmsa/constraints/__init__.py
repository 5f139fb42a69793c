"""From a constraint's text to its candidates, its feasibility and its proof."""
