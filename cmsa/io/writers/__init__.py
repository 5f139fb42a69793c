"""The output formats: each module's `write` streams a result as text."""
