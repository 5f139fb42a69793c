"""The pair hidden Markov model, and what is done with its posteriors."""
