"""The length of the longest common subsequence, 64 cells to a word and one pattern to a lane."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U8, U64
from cmsa.jit.kernel import kernel
from cmsa.jit.vector import count_bits, load, select, splat, store

LANES = 8


class Texts(NamedTuple):
    offsets: Annotated[I64, "chosen.max(initial=0) + 2"]
    codes: Annotated[U8, "offsets[-1]"]
    size: int
    chosen: Annotated[I64, "size"]


@kernel
def lcs_lengths(
    masks: Annotated[U64, "32 * words * LANES"], words: int, texts: Texts,
    row: Annotated[U64, "words * LANES"], lengths: Annotated[I32, "texts.size * LANES"],
) -> int:  # fmt: skip
    """Compare eight patterns with each of `texts` (Hyyro 2004).

    `masks[letter, word, lane]` marks where a pattern has that letter. For each letter of a text,
    `row = (row + (row & mask)) | (row & ~mask)`; at the end its zeros count the subsequence.
    """
    zero = splat(masks, 0)
    one = splat(masks, 1)
    ones = zero - one
    for index in range(texts.size):
        text = texts.chosen[index]
        for word in range(words):
            store(row, word * LANES, ones)
        for residue in range(texts.offsets[text], texts.offsets[text + 1]):
            first = texts.codes[residue] * words
            carry = zero
            for word in range(words):
                state = load(row, word * LANES)
                hits = state & load(masks, (first + word) * LANES)
                added = state + hits
                carried = added + carry
                carry = select((added < state) | (carried < added), one, zero)
                store(row, word * LANES, carried | (state ^ hits))
        length = zero
        for word in range(words):
            length += count_bits(load(row, word * LANES) ^ ones)
        store(lengths, index * LANES, length)
    return 1
