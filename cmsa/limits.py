"""The stated limits. A job past one of them is refused at once, with status 4."""

MAX_SEQUENCES = 2_000_000
MAX_SEQUENCE_LENGTH = 10_000_000
MAX_INPUT_BYTES = 512 << 20  # of one file, after decompression

MAX_EXACT_SEQUENCES = 8
MAX_EXACT_NODES = 20_000  # positions of one sequence, once for each piece of a motif they may follow
MAX_EXACT_STATES = 1 << 24
MAX_EXACT_MOVES = 1 << 29
MAX_OCCURRENCE_LISTS = 20_000_000  # of all the centres that center-star may choose
