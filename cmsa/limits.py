"""The stated limits. A job past one of them is refused at once, with status 4."""

MAX_SEQUENCES = 2_000_000
MAX_SEQUENCE_LENGTH = 10_000_000
MAX_INPUT_BYTES = 512 << 20  # of one file, after decompression
