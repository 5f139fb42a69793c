"""Clustal's conservation line: `*` for one residue, `:` and `.` for strong and weak groups."""

import numpy as np

from cmsa.core.alphabet import ALPHABETS
from cmsa.formats.blocks import Block

_STRONG = ("STA", "NEQK", "NHQK", "NDEQ", "QHRK", "MILV", "MILF", "HY", "FYW")
_WEAK = (
    "CSA", "ATV", "SAG", "STNK", "STPA", "SGND", "SNDEQK", "NDEQHK", "NEQHRK", "FVLIM", "HFY",
)  # fmt: skip


def conservation(block: Block, sequence_type: str) -> str:
    alphabet = ALPHABETS[sequence_type]
    # One bit for each letter, and the top bit for a gap.
    codes = np.minimum(alphabet.encode(bytes(range(128)).decode()), 31).astype(np.uint32)
    bits = np.uint32(1) << codes
    present = np.bitwise_or.reduce(bits[block.cells], axis=0)
    marks = np.full(block.width, ord(" "), np.uint8)
    if alphabet.is_protein:
        for mark, groups in ((".", _WEAK), (":", _STRONG)):
            for group in groups:
                members = np.bitwise_or.reduce(bits[list(group.encode())])
                marks[present & ~members == 0] = ord(mark)
    unknown = bits[ord("?")] | bits[ord("-")]
    marks[(np.bitwise_count(present) == 1) & (present & unknown == 0)] = ord("*")
    return marks.tobytes().decode()
