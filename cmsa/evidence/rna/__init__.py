"""RNA base pairs, given or predicted, as evidence for the pair HMM."""
