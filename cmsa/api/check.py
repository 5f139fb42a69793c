"""`check()`."""

from cmsa.pipeline.checking import check

__all__ = ["check"]
