"""The stated limits. A job past one of them is refused at once, with status 4."""

MAX_SEQUENCES = 2_000_000
MAX_SEQUENCE_LENGTH = 10_000_000
MAX_INPUT_BYTES = 512 << 20  # of one file, after decompression
MAX_FOLD_LENGTH = 5_000

MAX_EXACT_SEQUENCES = 8
MAX_EXACT_NODES = (
    20_000  # positions of one sequence, once for each segment of a motif they may follow
)
MAX_EXACT_STATES = 1 << 24
MAX_EXACT_MOVES = 1 << 29
MAX_EXACT_SELECTIONS = 256  # choices and orders of constraints
MAX_OCCURRENCE_LISTS = 20_000_000  # of all the centres that center-star may choose
MAX_STAR_CELLS = 10**11  # of all the pairwise tables that it fills

LARGEST_SCORE = 10**9

MAX_CONSTRAINTS = 2_000
MAX_PATTERN_LENGTH = 10_000  # characters as written, and again with its repeats written out
MAX_PATTERN_NESTING = 50
MAX_AUTOMATON_EDGES = 100_000
MAX_MATCH_STEPS = 1 << 30  # of one pattern's automaton, beyond 100 for each residue
MAX_CANDIDATES = 10_000_000  # of one constraint, over all sequences
MAX_PINNED_RESIDUES = 100_000  # of one sequence

MAX_LAYERS = 1_000_000  # of the table for two sequences, and as many jumps between them
MAX_TABLE_STEPS = 20_000_000  # rows of all those layers and jumps
MAX_TABLE_CELLS = 2 * 10**12
MAX_UNORDERED_EXACT = 12
MAX_ARRANGEMENT_STEPS = 200_000  # of the search for which constraints to meet, and in which order

MAX_PAIRED_ROWS = 5_000  # of `stats --by pair`: 12 million lines
MAX_PAIRED_CELLS = 10**11  # pairs times columns

MAX_FIGURE_CELLS = 1_000_000  # rows times columns of a figure: some 150 pages
MAX_FIGURE_SIDE = 65_535  # pixels of a PNG; many programs open no more
MAX_FIGURE_PIXELS = 150_000_000
