"""Accuracy, time and memory of cmsa beside its peers. See docs/benchmarks.md."""
