"""A3M: A2M without the dots."""

from functools import partial

from cmsa.io.writers import a2m

write = partial(a2m.write, padding="")
warnings = a2m.warnings
