"""A multiple sequence aligner that honours what you already know.

The names in `__all__` are the public API. Each is imported when it is first used, so that the
command line can set up its process before numpy loads.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cmsa.core.errors import CmsaError, InfeasibleError, InputError, LimitError, UsageError
from cmsa.version import __version__

if TYPE_CHECKING:
    from cmsa.api.align import align
    from cmsa.api.analysis import consensus, diff, stats
    from cmsa.api.check import check
    from cmsa.api.compare import compare
    from cmsa.api.editing import concat, realign, trim
    from cmsa.api.lcs import lcs
    from cmsa.api.motifs import motifs
    from cmsa.api.result import Result
    from cmsa.api.scan import scan
    from cmsa.constraints.parse import read_constraints

__all__ = [
    "CmsaError", "InfeasibleError", "InputError", "LimitError", "Result", "UsageError",
    "__version__", "align", "check", "compare", "concat", "consensus", "diff", "lcs", "motifs",
    "read_constraints", "realign", "scan", "stats", "trim",
]  # fmt: skip

_MODULES = {
    "Result": "api.result",
    "read_constraints": "constraints.parse",
    **dict.fromkeys(("consensus", "diff", "stats"), "api.analysis"),
    **dict.fromkeys(("concat", "realign", "trim"), "api.editing"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cmsa' has no attribute {name!r}")
    return getattr(import_module(f"cmsa.{_MODULES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__
