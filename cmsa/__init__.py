"""A multiple sequence aligner that honours what you already know.

The names in `__all__` are the public API. Each is imported when it is first used, so that the
command line can set up its process before numpy loads.
"""

from types import ModuleType
from typing import TYPE_CHECKING, Any

from cmsa.core.errors import CmsaError, InfeasibleError, InputError, LimitError, UsageError
from cmsa.version import __version__

if TYPE_CHECKING:
    from cmsa.api.aligning import align, check, lcs, motifs, scan
    from cmsa.api.analysis import compare, consensus, diff, stats
    from cmsa.api.editing import concat, realign, trim
    from cmsa.api.result import Result
    from cmsa.constraints.parse import read_constraints

__all__ = [
    "CmsaError", "InfeasibleError", "InputError", "LimitError", "Result", "UsageError",
    "__version__", "align", "check", "compare", "concat", "consensus", "diff", "lcs", "motifs",
    "read_constraints", "realign", "scan", "stats", "trim",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    home: ModuleType
    match name:
        case "Result" | "align" | "check" | "lcs" | "motifs" | "scan":
            from cmsa.api import aligning as home
        case "compare" | "consensus" | "diff" | "stats":
            from cmsa.api import analysis as home
        case "concat" | "realign" | "trim":
            from cmsa.api import editing as home
        case "read_constraints":
            from cmsa.constraints import parse as home
        case _:
            raise AttributeError(f"module 'cmsa' has no attribute {name!r}")
    return getattr(home, name)


def __dir__() -> list[str]:
    return __all__
