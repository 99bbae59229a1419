"""Nearest-neighbour search in which each query brings its own weights.

>>> import wlsh
>>> index = wlsh.Index.build([[1, 9], [9, 1], [6, 6]], metric="l2")
>>> index.search([[0, 0], [0, 0]], k=1, weights=[[5, 1], [1, 5]])[1].tolist()
[[0], [1]]
"""

import importlib
from types import ModuleType

from ._answers import Stats
from ._arrays import field_weights
from ._collection import Collection
from ._field import Field
from ._fit import Fit
from ._hits import Hit, Hits
from ._index import Index
from ._native import __version__
from ._plan import Group, Plan, plan

__all__ = [
    "Collection",
    "Field",
    "Fit",
    "Group",
    "Hit",
    "Hits",
    "Index",
    "Plan",
    "Stats",
    "__version__",
    "field_weights",
    "plan",
]


def __getattr__(name: str) -> ModuleType:
    """Imports the modules with optional dependencies on first use."""
    if name in ("dask", "langchain", "sklearn"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
