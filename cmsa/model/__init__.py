"""The pair HMM: its trained parameters, its posteriors, consistency and confidence."""
