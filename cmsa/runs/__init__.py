"""From input files to output files: what `align`, `batch` and the stand-ins share."""
