"""Stockholm in one block, with the constraints and each residue's confidence."""

from collections.abc import Iterator

import numpy as np

from cmsa.core.arrays import U8, Floats
from cmsa.core.result import ConstraintResult, Result
from cmsa.formats.blocks import row_order
from cmsa.formats.marks import star_line
from cmsa.formats.names import labels, printable, renamings
from cmsa.version import __version__

_CONSTRAINTS_TAG = "#=GC constraints"
_TENTHS = np.frombuffer(b"0123456789*", np.uint8)


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    names = labels(alignment, _label)
    margin = max(max(map(len, names)) + len("#=GR  PP"), len(_CONSTRAINTS_TAG)) + 1
    yield f"# STOCKHOLM 1.0\n#=GF AU cmsa {__version__}\n"
    yield from map(_comment, result.constraints)
    for index in row_order(result):
        for description in alignment.sequences.headers[index].split(maxsplit=1)[1:]:
            yield f"#=GS {names[index]} DE {printable(description)}\n"
    yield "\n"
    for index in row_order(result):
        yield f"{names[index]:{margin}}{alignment.row(index)}\n"
        if result.confidence is not None:
            tag = f"#=GR {names[index]} PP"
            yield f"{tag:{margin}}{confidence_row(result, index)}\n"
    if (by_column := result.column_confidence) is not None:
        yield f"{'#=GC PP_cons':{margin}}{_tenths(by_column).tobytes().decode()}\n"
    if result.constraints:
        yield f"{_CONSTRAINTS_TAG:{margin}}{star_line(result, '.')}\n"
    yield "//\n"


def warnings(result: Result) -> list[str]:
    return renamings(result.alignment, _label, "stockholm")


def confidence_row(result: Result, index: int) -> str:
    """HMMER's code: the nearest tenth as a digit, `*` from 0.95, and `.` under a gap."""
    assert result.confidence is not None
    row = np.full(result.alignment.width + 1, ord("."), np.uint8)  # the spare cell takes LEFT_OUT
    row[result.alignment.columns[index]] = _tenths(result.confidence[index])
    return row[:-1].tobytes().decode()


def _tenths(confidence: Floats) -> U8:
    return _TENTHS.take((confidence * 10 + 0.5).astype(np.intp), mode="clip")


def _comment(constraint: ConstraintResult) -> str:
    where = "" if constraint.columns is None else ", columns {}-{}".format(*constraint.columns)
    state = "met" if constraint.satisfied else "not met"
    return f"#=GF CC constraint {printable(constraint.name)}: {state}{where}\n"


def _label(name: str) -> str:
    return printable("_" + name if name.startswith(("#", "//")) else name)
