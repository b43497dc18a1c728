"""Pooled testing that puts people in contact in the same pool.

>>> import networkx as nx, poolwise
>>> poolwise.plan(nx.karate_club_graph(), prevalence=0.05).summary.people
34
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from poolwise.errors import AmbiguousFileError, InputError
from poolwise.version import __version__

if TYPE_CHECKING:
    from poolwise.calculators import dilution, history, line, pool_prevalence, simulate, sweep
    from poolwise.library import ContactGraph, Plan, plan, read, replay, results, study, term

__all__ = [
    "AmbiguousFileError",
    "ContactGraph",
    "InputError",
    "Plan",
    "__version__",
    "dilution",
    "history",
    "line",
    "plan",
    "pool_prevalence",
    "read",
    "replay",
    "results",
    "simulate",
    "study",
    "sweep",
    "term",
]


def __getattr__(name: str) -> Any:
    # On first use, so that the CLI starts without numpy's and numba's import time.
    if name in __all__:
        library = import_module("poolwise.library")
        return getattr(library if hasattr(library, name) else import_module("poolwise.calculators"), name)
    raise AttributeError(f"module 'poolwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
